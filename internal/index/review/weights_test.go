package review_test

import (
	"fmt"
	"testing"
)

// own is a user's family: the best n by capitalisation, under a cap.
func own(size int, limit string) string {
	return fmt.Sprintf(`
family: own
currency: EUR
time_zone: Europe/Paris
session: {open: "09:00", end: "17:30"}
indices: [{code: TOP}]
review:
  selection: [{index: TOP, size: %d}]
  weighting: {cap: %s}
`, size, limit)
}

// level gives the first 40 the same close of 100 on the weighting day, and makes them the current PX1 but for some.
func level(t *testing.T, pipeline, month string, except ...int) *world {
	w := ladder(t, pipeline, month, 135)
	left := map[int]bool{}
	for _, n := range except {
		left[n] = true
	}
	for n := 1; n <= 40; n++ {
		if w.weighAt(n, "100"); !left[n] {
			w.hold("PX1", n)
		}
	}
	return w
}

func TestQuarterlyUpdate(t *testing.T) {
	cases := []struct{ name, held, shares, float, want string }{
		{"shares up 20%", "1000000,1,1", "1200000", "1", "1000000 1 1"},
		{"shares up more", "1000000,0.95,1", "1200001", "1", "1200001 1 1"},
		{"shares down 20%", "1250000,1,1", "1000000", "1", "1250000 1 1"},
		{"shares down more", "1250001,1,1", "1000000", "1", "1000000 1 1"},
		{"factor 5 points off", "1000000,0.95,0.5", "1000001", "1", "1000000 0.95 0.5"},
		{"factor 10 points up", "1000000,0.9,1", "1000001", "0.975", "1000001 1 1"},
		{"factor 10 points down", "1000000,1,1", "1100000", "0.924", "1100000 0.9 1"},
		{"capping factor keeps Q·F·f", "1000000,0.8,0.5", "1200000", "1", "1200000 1 0.333333333333"},
		{"capping factor stops at 1", "2000000,1,0.9", "1000000", "1", "1000000 1 1"},
	}
	for _, month := range []string{december, september} {
		w := level(t, "cac", month, span(1, len(cases))...)
		for i, c := range cases {
			w.write("compositions", fmt.Sprintf("PX1,2025-07-01,#%d,%s", i+1, c.held))
			w.stocks[i+1].shares, w.stocks[i+1].float = c.shares, c.float
		}
		o := w.run()
		for i, c := range cases {
			fresh := fmt.Sprint(c.shares, " ", o.company(i+1).Factor.Decimal, " 1")
			if month == september {
				c.want = fresh
			}
			o.holds("PX1", i+1, c.want)
			o.holds("CACLG", i+1, fresh) // It is new to that index.
		}
	}
}

func TestCap(t *testing.T) {
	// 38 others at 100 and one at 25 make 3825, so 15% is a close of 675.
	for price, want := range map[string]string{"675": "1", "675.01": "0.999985185405", "1350": "0.5"} {
		w := level(t, "cac", september)
		w.weighAt(1, price)
		w.weighAt(2, "25")
		w.run().holds("PX1", 1, "1000000 1 "+want)
	}
}

func TestQuarterlyCapIsForEntrantsOnly(t *testing.T) {
	w := level(t, "cac", december, 2)
	w.weighAt(1, "4700") // The members make 8500, so an entrant may have 1500.
	w.weighAt(2, "3000")
	o := w.run()
	o.holds("PX1", 1, "1000000 1 1")
	o.holds("PX1", 2, "1000000 1 0.5")
}

func TestCapsRepeatUntilNoneIsOver(t *testing.T) {
	for _, c := range []struct {
		limit        string
		closes, want []string
	}{
		{"15%", []string{"30", "25", "20", "10", "5", "4", "3", "3"},
			[]string{"0.15", "0.15", "0.15", "0.15", "0.133333333", "0.106666667", "0.08", "0.08"}},
		{"0.5", []string{"0.50006", "0.29997", "0.19997"}, []string{"0.5", "0.300006001", "0.199993999"}},
		{"25%", []string{"4", "3", "2", "1"}, []string{"0.25", "0.25", "0.25", "0.25"}},
	} {
		w := ladder(t, own(len(c.closes), c.limit), december, 10)
		for i, price := range c.closes {
			w.weighAt(i+1, price)
		}
		for i, line := range w.run().Indices[0].Lines {
			if !line.Weight.Round(9).Equal(dec(c.want[i])) {
				t.Errorf("under %s, a close of %s weighs %s, want %s", c.limit, c.closes[i], line.Weight, c.want[i])
			}
		}
	}
}

func TestCapThatCannotBeMet(t *testing.T) {
	ladder(t, "cac", september, 126).fails("CACS: the cap of 15% cannot be met: 6 companies make up 90% at most")
	ladder(t, "cac", september, 127).run().has("CACS", span(121, 127)...)
}

func TestOwnFamilyInAnotherCurrency(t *testing.T) {
	w := ladder(t, own(25, "10%"), december, 30)
	w.stocks[1].currency, w.stocks[30].currency = "GBp", "USD"
	w.fails("no rate from GBX to EUR", "Company 30")
	w.write("fx", "2025-11-21T17:00:00,USD,0.5,fix", "2025-11-21T17:30:00,USD,9,spot", "2025-11-20T16:00:00,GBP,0.8,ecb")
	o := w.run()
	o.has("TOP", span(2, 25, 30)...)
	o.equal("pence", o.company(1).Capitalisation, "12487500")
	o.equal("dollars at the fix", o.company(30).Capitalisation, "1940000000")
}

func TestSplitsCarryOnceWhateverTheirDay(t *testing.T) {
	for day, want := range map[string]string{
		"2025-11-24": "2200000", "2025-12-17": "2200000", "2025-12-18": "2200000", "2025-12-19": "2200000",
		"2025-12-20": "1100000", "2025-12-22": "1100000", // Those are left to the overnight steps.
	} {
		w := level(t, "cac", december, 1, 2)
		w.write("compositions", "PX1,2025-07-01,#1,1100000,1,1")
		w.write("actions", day+",#1,split,2,1", day+",#2,split,2,1")
		w.stocks[2].shares = "1100000"
		// The members make 3800 + 110; the entrant may have 690, and has 1100 × 1.25 = 1375.
		if w.weighAt(2, "1250"); day <= "2025-12-17" {
			w.weighAt(1, "50")
			w.weighAt(2, "625")
		}
		o := w.run()
		o.holds("PX1", 1, want+" 1 1")
		o.holds("PX1", 2, want+" 1 0.501818181818")
	}
}

func TestSplitBeforeTheCutOffIsInTheSharesAlready(t *testing.T) {
	w := level(t, "cac", december)
	w.write("actions", "2025-11-21,#1,split,2,1")
	w.stocks[1].shares = "2100000"
	o := w.run()
	o.holds("PX1", 1, "2000000 1 1")
	o.holds("CACT", 1, "2100000 1 1")
}

func TestCapUsesTheAdjustedCloseOfAStockThatHasNotTraded(t *testing.T) {
	w := level(t, "cac", september)
	w.weighAt(2, "25")
	w.stocks[1].rows["2025-09-01"] = row{"1400", "0", "0", ""}
	delete(w.stocks[1].rows, "2025-09-17")
	w.write("actions", "2025-09-02,#1,split,2,1")
	w.write("dividends", "2025-09-03,#1,25,EUR,special")
	w.run().holds("PX1", 1, "2000000 1 0.5")
}

func TestCompositionAfterTheCutOffIsComparedOnTheSameBasis(t *testing.T) {
	w := ladder(t, "cac", december, 135)
	w.write("actions", "2025-11-25,#1,split,3,1", "2025-11-25,#3,bid,1,10,,,,#2")
	w.write("compositions", "PX1,2025-12-01,#1,3300000,1,1", "PX1,2025-12-01,#2,1100000,1,1")
	w.weighAt(1, "333")
	o := w.run()
	o.holds("PX1", 1, "3300000 1 1")
	o.holds("PX1", 2, "1100000 1 1")
	o.holds("PX1", 3, "")
}

func TestEventsCarryIntoTheResult(t *testing.T) {
	for _, month := range []string{september, december} {
		for _, shift := range []int{-3, 1} { // before and after the weighting day
			w := level(t, "cac", month)
			day := w.family.Calendar.Add(w.schedule.Weighting, shift).String()
			w.write("actions",
				day+",#1,rights,1,4,10", day+",#2,rights,1,2,10", day+",#3,tender,,,5000,,0.01", day+",#4,tender,,,1100,,0.01",
				day+",#5,remove", day+",#6,bid,1,2,,,,#7", day+",#8,bid,,,,120", day+",#9,bid,2,1,,,,#100",
				day+",#10,spinoff,1,5,10,,,#200", day+",#11,spinoff,1,5,10,,,#201,no", day+",#12,bonus,1,10", day+",#13,shares,5000000")
			w.stocks[3].rows[w.family.Calendar.Add(date(day), -2).String()] = row{"100", "0", "0", ""}
			w.stocks[4].rows[w.family.Calendar.Add(date(day), -2).String()] = row{"1000", "0", "0", ""}
			w.weighAt(100, "50")
			w.add(200).listed, w.add(201).listed = day, ""
			w.stocks[200].shares, w.stocks[201].rows[day] = "", row{"10", "1", "1", ""}
			o := w.run()
			for n, shares := range map[int]string{
				1: "1250000", 2: "1000000", 3: "990000", 4: "1000000",
				10: "1000000", 200: "200000", 11: "1000000", 12: "1100000", 13: "1000000",
			} {
				o.holds("PX1", n, shares+" 1 1")
			}
			for _, gone := range []int{5, 6, 8, 9, 201} {
				o.holds("PX1", gone, "")
				o.holds("CACT", gone, "")
			}
			says(t, o.company(200).Reason, "joins through a corporate action")
			if shift < 0 {
				// The targets are out of the universe, so only a bidder that keeps its shares keeps what it gained.
				o.holds("PX1", 7, map[string]string{september: "1000000 1 1", december: "1500000 1 1"}[month])
				o.has("PX1", span(10, 44, 1, 2, 3, 4, 7, 200)...)
				continue
			}
			o.holds("PX1", 7, "1500000 1 1")
			o.holds("PX1", 100, "2000000 1 1")
			o.holds("CACMD", 100, "1000000 1 1")
			o.holds("CACT", 100, "3000000 1 1")
			o.warns("Company 5) is selected for PX1, but leaves")
			says(t, o.company(5).Reason, "but it leaves PX1")
		}
	}
}

func TestCommitteePlacesACompanySpunOffAfterTheCutOff(t *testing.T) {
	w := level(t, "cac", december)
	w.write("actions", "2025-12-01,#1,spinoff,1,5,10,,,#200")
	w.add(200).shares = "200000"
	w.weighAt(200, "10")
	w.write("decisions", "2025-12,CACS,#200,in,too small")
	o := w.run()
	o.holds("PX1", 200, "")
	o.holds("CACS", 200, "200000 1 1")
	o.holds("CACT", 200, "200000 1 1")
}

func TestEventThatCannotBeWorkedOutIsAnError(t *testing.T) {
	w := ladder(t, "cac", december, 135)
	w.add(200).market = "XNYS"
	w.write("actions", "2025-12-01,#1,bid,1,1,,10,,#200,yes")
	w.fails("actions.csv:2", isin(200).String()+" has no price")
}

func TestAsOfLetsLaterEventsApply(t *testing.T) {
	w := level(t, "cac", december)
	if got := w.run().composition("PX1", "").AsOf; got != date("2025-12-17") {
		t.Errorf("as_of is %s, want the weighting day", got)
	}
	w.write("actions", "2025-12-18,#1,split,2,1")
	if got := w.run().composition("PX1", "").AsOf; got != date("2025-12-18") {
		t.Errorf("as_of is %s, so the split would apply twice", got)
	}
}

func TestIndexTurnover(t *testing.T) {
	w := level(t, "cac", september, 39, 40)
	w.hold("PX1", 100, 101)
	w.weighAt(100, "100")
	w.weighAt(101, "100")
	if px1 := w.run().Indices[0]; !px1.Turnover.Equal(dec("0.05")) || len(px1.Entries) != 2 || len(px1.Exits) != 2 {
		t.Errorf("2 of 40 equal weights are replaced, and turnover is %s, entries %v, exits %v", px1.Turnover, px1.Entries, px1.Exits)
	}
}

func TestOnlyTheCommitteeChangesTheMembersOf2009(t *testing.T) {
	w := ladder(t, "cac40-2009", december, 135)
	w.hold("PX1", span(2, 40)...)
	w.stocks[1].flags, w.stocks[2].flags = "holding", "foreign_reference"
	w.fails("has 39 members, and they must come to 40", "Company 1)")
	w.write("decisions", "2025-12,PX1,#120,in,a")
	o := w.run()
	o.has("PX1", span(2, 40, 120)...)
	o.warns("Company 2) stays in PX1")
	says(t, o.company(101).Reason, "a candidate")
	says(t, o.company(102).Reason, "not among the best 100")

	w.write("decisions", "2025-12,PX1,#1,in,b")
	w.fails("has 41 members")
	w.write("decisions", "2025-12,PX1,#2,out,c")
	w.run().has("PX1", span(3, 40, 1, 120)...)

	ladder(t, "cac40-2009", december, 50).run().has("PX1", span(1, 40)...)
}

func TestWeightsOf2009(t *testing.T) {
	for month, want := range map[string][2]string{
		// The members weigh 3800 + 4700, so the entrant may have 1500 of its 3000.
		december: {"2000000 0.5 0.8", "1000000 0.6 0.5"},
		// Both are capped: 3800 is 70%, so each may have 5700/7, of 9000 and of 3000.
		september: {"2000000 0.75 0.090476190476", "1000000 0.6 0.271428571429"},
	} {
		w := level(t, "cac40-2009", month, 1, 2)
		w.write("compositions", "PX1,2025-07-01,#1,1990000,0.5,0.8")
		w.write("decisions", month+",PX1,#2,in,a")
		w.stocks[1].shares, w.stocks[1].float, w.stocks[2].float = "2000000", "0.71", "0.56"
		w.weighAt(1, map[string]string{december: "5875", september: "6000"}[month])
		w.weighAt(2, "5000")
		// The shares are those of the third Friday, after this split.
		friday := (w.schedule.Weighting + 2).String()
		w.write("actions", friday+",#3,split,3,1")
		w.stocks[3].rows[friday] = row{"33", "0", "0", "3000000"}
		o := w.run()
		o.holds("PX1", 1, want[0])
		o.holds("PX1", 2, want[1])
		o.holds("PX1", 3, "3000000 1 1")
	}
}

func TestBidderKeepsWhatItGainedFromATargetThatIsNotSelected(t *testing.T) {
	w := level(t, "cac", december)
	w.stocks[6].flags = "auction_only"
	w.write("actions", "2025-12-01,#6,bid,1,2,,,,#7")
	o := w.run()
	o.holds("PX1", 7, "1500000 1 1")
	o.has("PX1", span(7, 41, span(1, 5)...)...)
}

func TestRemovedCompanyCannotBeForcedIn(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	w.stocks[1].rows = map[string]row{"2025-08-01": {"999", "500000", "1", ""}}
	w.write("actions", "2025-08-04,#1,remove")
	w.write("decisions", "2025-09,PX1,#1,in,by mistake")
	w.fails("Company 1), which was removed and has not traded since")
}
