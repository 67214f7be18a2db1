package review_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
)

func TestUniverse(t *testing.T) {
	w := ladder(t, "cac", september, 150)
	w.stocks[1].market = "ALXP"
	w.stocks[2].currency = "USD"
	for i, flags := range []string{"holding", "recovery_box", "penalty_bench", "auction_only", "derivative", "foreign_reference",
		"foreign_reference french_presence", "reit"} {
		w.stocks[3+i].flags = flags
	}
	w.stocks[11].country = "NL"
	w.stocks[12].listed, w.stocks[12].rows = "2025-08-25", nil
	w.write("actions", "2025-08-22,#13,remove", "2025-08-22,#14,remove")
	w.stocks[13].rows = map[string]row{"2025-08-21": {"987", "500000", "987000", ""}}
	o := w.run()
	o.has("CACT", span(14, 150, 9, 10, 11)...)
	says(t, o.company(8).Reason, "foreign_reference without french_presence")
	says(t, o.company(13).Reason, "removed")
}

func TestOneLinePerCompany(t *testing.T) {
	w := ladder(t, "cac", september, 140)
	for _, n := range []int{1, 2, 3} {
		w.stocks[n].company = "Alpha"
	}
	w.stocks[1].flags = "auction_only" // The busiest line is not in the universe, so it is no rival.
	w.atCutOff(3, func(r *row) { r.turnover = "998001" })
	w.stocks[4].company, w.stocks[5].company = "Beta", "Beta"
	w.atCutOff(5, func(r *row) { r.turnover = "996000" }) // A tie goes by ISIN.
	w.run().has("CACT", span(6, 140, 3, 4)...)
}

func TestVelocityThresholds(t *testing.T) {
	for _, c := range []struct {
		name, month, float string
		member             bool
		enough, short      string
	}{
		{"annual 20%", september, "1", false, "200000", "199999"},
		{"annual 20% for a member too", september, "1", true, "200000", "199999"},
		{"member 10%", december, "1", true, "100000", "99999"},
		{"entrant 30%", december, "1", false, "300000", "299999"},
		{"of the factor, not the free float", september, "0.52", false, "100000", "99999"},
		{"factor just over the floor", september, "0.3", false, "60000", "59999"},
		{"factor under the floor of 25%", september, "0.2", false, "50000", "49999"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := ladder(t, "cac", c.month, 135)
			for n, volume := range map[int]string{1: c.enough, 2: c.short} {
				w.stocks[n].float = c.float
				w.atCutOff(n, func(r *row) { r.volume = volume })
				if c.member {
					w.hold("CACS", n)
				}
			}
			o := w.run()
			o.ranks(1, true)
			o.ranks(2, false)
		})
	}
}

func TestVelocityUsesEachDaysShares(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	for n := 1; n <= 3; n++ {
		w.atCutOff(n, func(r *row) { r.volume = "0" })
	}
	// Three fifteenths, none of which has a finite decimal form.
	w.stocks[1].rows["2025-03-03"] = row{"999", "200000", "1", "3000000"}
	w.stocks[1].rows["2025-03-04"] = row{"999", "100000", "1", "1500000"}
	w.stocks[1].rows["2025-03-05"] = row{"999", "50000", "1", "750000"}
	// 250,000 shares before a split of 2:1 and a bonus of 1 for 1, and 500,000 between them.
	w.write("actions", "2025-03-04,#2,split,2,1", "2025-03-05,#2,bonus,1,1")
	w.stocks[2].rows["2024-08-01"] = row{"3992", "0", "0", ""}
	w.stocks[2].rows["2025-03-03"] = row{"3992", "25000", "1", ""}
	w.stocks[2].rows["2025-03-04"] = row{"1996", "25000", "1", ""}
	w.stocks[2].rows["2025-03-05"] = row{"998", "25000", "1", ""}
	// The window opens the day after the cut-off's date a year earlier, and ends with the cut-off.
	w.stocks[3].rows["2024-08-22"] = row{"997", "1", "1", ""}
	w.stocks[3].rows["2024-08-23"] = row{"997", "10", "10", ""}
	w.stocks[3].rows["2025-08-25"] = row{"997", "100", "100", ""}
	o := w.run()
	o.equal("velocity of 1", o.company(1).Velocity, "0.2")
	o.ranks(1, true)
	o.equal("velocity of 2", o.company(2).Velocity, "0.175")
	o.equal("velocity of 3", o.company(3).Velocity, "0.00001")
	o.equal("turnover of 3", o.company(3).Turnover, "997010")
}

func TestNewListingsAreScaled(t *testing.T) {
	w := ladder(t, "cac", september, 140)
	// The window has 255 days. From 25 July there are 21, from 28 July 20.
	for n, listed := range map[int]string{1: "2024-08-23", 2: "2024-08-26", 3: "2025-07-25", 4: "2025-07-28"} {
		w.stocks[n].listed, w.stocks[n].rows = listed, map[string]row{}
		w.daily(n, listed, "2025-08-22", row{"900", "1000", "10", ""})
		w.stocks[n].rows[listed] = row{"900", "9000", "90", ""}
	}
	delete(w.stocks[5].rows, "2024-08-01")
	o := w.run()
	o.equal("turnover if listed on the first day", o.company(1).Turnover, "2630")
	o.equal("turnover if listed on the second", o.company(2).Turnover, "2550")
	o.equal("turnover with one day left", o.company(3).Turnover, "2550")
	o.equal("velocity with one day left", o.company(3).Velocity, "0.255")
	o.ranks(3, true)
	o.ranks(4, false)
	o.equal("turnover of an old listing with one row", o.company(5).Turnover, "995000")
	o.warns("begins late, and the days before count as days without trading: " + isin(5).String())
}

func TestSpinoffInheritsVelocityAndTurnover(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	w.write("actions", "2025-08-18,#1,spinoff,1,2,,,,#200", "2025-08-18,#1,spinoff,1,1,,,,#201")
	w.stocks[1].rows = map[string]row{
		"2024-08-01": {"1000", "0", "0", ""}, "2025-03-03": {"1000", "300000", "8000", ""},
		"2025-08-18": {"700", "0", "0", ""}, "2025-08-22": {"900", "10000", "5", ""},
	}
	for n, terms := range map[int][2]string{200: {"500000", "400"}, 201: {"1000000", "100"}} {
		s := w.add(n)
		s.listed, s.shares = "2025-08-18", terms[0]
		s.rows = map[string]row{"2025-08-18": {terms[1], "0", "0", ""}, "2025-08-22": {"300", "25000", "7", ""}}
	}
	// After the first day they are worth 700, 200 and 100 million.
	o := w.run()
	o.equal("the parent's turnover", o.company(1).Turnover, "5605")
	o.equal("turnover of 200", o.company(200).Turnover, "1607")
	o.equal("turnover of 201", o.company(201).Turnover, "807")
	o.equal("the parent's velocity", o.company(1).Velocity, "0.31")
	o.equal("velocity of 200", o.company(200).Velocity, "0.35")
	o.ranks(200, true)
}

func TestRanksAndTies(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	// 1 and 2 swap their turnover ranks, so both sum to 3; 3 and 4 are equal in all; 5 comes after both.
	w.atCutOff(1, func(r *row) { r.close = "998.5" })
	w.atCutOff(2, func(r *row) { r.close = "999" })
	w.atCutOff(4, func(r *row) { r.close, r.turnover = "997", "997000" })
	o := w.run()
	for n, want := range map[int][3]int{2: {1, 2, 1}, 1: {2, 1, 2}, 3: {3, 3, 3}, 4: {3, 3, 4}, 5: {5, 5, 5}} {
		if c := o.company(n); [3]int{c.CapitalisationRank, c.TurnoverRank, c.Position} != want {
			t.Errorf("%d has ranks %d and %d and position %d, want %v", n, c.CapitalisationRank, c.TurnoverRank, c.Position, want)
		}
	}
}

func TestBuffers(t *testing.T) {
	for _, c := range []struct {
		name  string
		now   map[string][]int
		index string
		want  []int
	}{
		{"a launch takes the best", nil, "PX1", span(1, 40)},
		{"45 stays and 46 does not", map[string][]int{"PX1": {45, 46}}, "PX1", span(1, 39, 45)},
		{"35 is sure and 36 is not", map[string][]int{"PX1": span(37, 45)}, "PX1", span(1, 35, span(37, 41)...)},
		{"CN20 is no favour for PX1", map[string][]int{"CN20": {41}}, "PX1", span(1, 40)},
		{"place 25 stays and 26 does not", map[string][]int{"CN20": {65, 66}, "PX1": {64}, "CACMD": {63}}, "CN20", span(41, 58, 64, 65)},
		{"place 15 is sure and 16 is not", map[string][]int{"CN20": span(57, 65)}, "CN20", span(41, 55, span(57, 61)...)},
		{"places count anew", map[string][]int{"PX1": {45}}, "CN20", span(40, 44, span(46, 60)...)},
		{"place 65 stays and 66 does not", map[string][]int{"CACMD": {125, 126}, "PX1": {124}, "CN20": {123}, "CACS": {122}}, "CACMD", span(61, 117, 123, 124, 125)},
		{"place 55 is sure and 56 is not", map[string][]int{"CACMD": span(117, 125)}, "CACMD", span(61, 115, span(117, 121)...)},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := ladder(t, "cac", september, 135)
			for index, members := range c.now {
				w.hold(index, members...)
			}
			w.run().has(c.index, c.want...)
		})
	}
}

func TestCurrentCompositionIsThatOfTheWeightingDay(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	w.write("compositions", "PX1,2025-07-01,#43,1,1,1", "PX1,2025-09-17,#44,1,1,1", "PX1,2025-09-18,#45,1,1,1")
	w.run().has("PX1", span(1, 39, 44)...)
}

func TestDecisions(t *testing.T) {
	for _, c := range []struct {
		name      string
		decisions []string
		want      map[string][]int
	}{
		{"in displaces the last one selected", []string{"PX1,#100,in"},
			map[string][]int{"PX1": span(1, 38, 45, 100), "CN20": span(39, 44, span(46, 59)...)}},
		{"in changes nothing for one selected", []string{"PX1,#39,in"}, map[string][]int{"PX1": span(1, 39, 45)}},
		{"two in", []string{"PX1,#39,in", "PX1,#100,in"}, map[string][]int{"PX1": span(1, 37, 39, 45, 100)}},
		{"out moves down", []string{"PX1,#1,out"}, map[string][]int{"PX1": span(2, 40, 45), "CN20": span(41, 44, span(46, 60, 1)...)}},
		{"in a lower index", []string{"CACS,#1,in"}, map[string][]int{"CACS": span(122, 134, 1)}},
		{"out of the family", []string{"CACT,#1,out"}, map[string][]int{"CACT": span(2, 134)}},
		{"in a union", []string{"CACLG,#100,in"}, map[string][]int{"CACLG": span(1, 59, 100), "PX1": span(1, 39, 45)}},
		{"in although not eligible", []string{"CACT,#135,in"}, map[string][]int{"CACS": span(121, 135)}},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := ladder(t, "cac", september, 135)
			w.stocks[135].flags = "holding"
			w.hold("PX1", 45)
			w.write("decisions", "2025-06,PX1,#2,out,another review")
			for _, decision := range c.decisions {
				w.write("decisions", "2025-09,"+decision+",minute 7")
			}
			o := w.run()
			for index, want := range c.want {
				o.has(index, want...)
			}
			if !slices.ContainsFunc(span(1, 135), func(n int) bool { return strings.Contains(o.company(n).Reason, "(minute 7)") }) {
				t.Error("no company has the committee's reason")
			}
		})
	}
}

func TestContradictoryDecisions(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	w.write("decisions", "2025-09,PX1,#50,in,a", "2025-09,CACT,#50,out,b")
	w.fails("decisions.csv:2", "contradict", "Company 50")
}

func TestExceptionalTradingIsFlagged(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	w.stocks[1].rows["2025-03-03"] = row{"999", "1", "999000", ""}
	w.stocks[2].rows["2025-03-03"] = row{"998", "1", "997999.99", ""}
	if o := w.run(); o.company(1).Spike || !o.company(2).Spike {
		t.Error("exactly half on one day is not exceptional, and a cent more is")
	}
}

func TestMissingDataNamesTheCompanies(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*stock)
		want  string
	}{
		"price":    {func(s *stock) { s.rows = map[string]row{"2025-08-25": {"1", "1", "1", ""}} }, "no close on or before the cut-off"},
		"shares":   {func(s *stock) { s.shares = "" }, "no shares"},
		"float":    {func(s *stock) { s.float = "" }, "no free_float"},
		"market":   {func(s *stock) { s.market = "" }, "no market"},
		"turnover": {func(s *stock) { s.rows["2025-08-22"] = row{"993", "500000", "", ""} }, "no turnover"},
		"volume":   {func(s *stock) { s.rows["2025-08-22"] = row{"993", "", "1", ""} }, "no volume"},
		"listing":  {func(s *stock) { s.listed = ""; delete(s.rows, "2024-08-01") }, "no listing date"},
		// 12% in the first 3 months fails as it stands, and would pass if it had gone on.
		"history": {func(s *stock) {
			s.rows = map[string]row{"2024-08-01": {"993", "0", "0", ""}, "2024-11-22": {"993", "120000", "1", ""}}
		}, "stops short"},
	} {
		t.Run(name, func(t *testing.T) {
			w := ladder(t, "cac", september, 135)
			c.spoil(w.stocks[7])
			w.fails(c.want, isin(7).String()+" (Company 7)")
			w.write("decisions", "2025-09,CACT,#7,out,no data")
			w.run().has("CACT", span(1, 6, span(8, 135)...)...)
			w.files, w.stocks[7].flags = nil, "holding"
			w.run().has("CACT", span(1, 6, span(8, 135)...)...)
		})
	}
}

func TestGapsThatAreNoError(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	old := row{"900", "0", "0", ""}
	w.stocks[1].rows = map[string]row{"2024-08-01": old, "2025-07-25": {"901", "500000", "1", ""}}                    // 20 days before
	w.stocks[2].rows = map[string]row{"2024-08-01": old, "2025-01-02": {"902", "500000", "1", ""}, "2025-09-01": old} // suspended
	w.stocks[3].rows = map[string]row{"2024-08-01": old, "2025-01-02": {"903", "10", "1", ""}}                        // out either way
	o := w.run()
	o.equal("the close of the cut-off", o.company(2).Close, "902")
	o.has("CACT", span(4, 135, 1, 2)...)

	w.stocks[1].rows = map[string]row{"2024-08-01": old, "2025-07-24": {"901", "500000", "1", ""}}
	w.fails("more than 20 trading days", "Company 1)")
}

func TestWholeHistoryMustCoverTheWindow(t *testing.T) {
	move := func(from, to string) *world {
		w := ladder(t, "cac", september, 135)
		for _, s := range w.stocks {
			delete(s.rows, "2025-09-17")
			r := s.rows[from]
			delete(s.rows, from)
			s.rows[to] = r
		}
		return w
	}
	if o := move("2024-08-01", "2024-08-23").run(); !o.Preliminary() || o.PricesOf != date("2025-08-22") {
		t.Errorf("with prices to the cut-off the review must be preliminary, and they are of %s", o.PricesOf)
	}
	move("2024-08-01", "2024-08-26").fails("begins on 2024-08-26", "Company 1)", "and 110 more")
	move("2025-08-22", "2025-08-21").fails("ends on 2025-08-21", "Company 1)")
	if ladder(t, "cac", september, 135).run().Preliminary() {
		t.Error("with the weighting day's closes the review is final")
	}
}

func TestFreeFloat(t *testing.T) {
	cases := []struct {
		name           string
		holdings       []string
		in2018, in2009 string
	}{
		{"holder under 5%", []string{"A,holder,0.0499"}, "1", "1"},
		{"holder at 5%", []string{"A,holder,0.05"}, "0.95", "1"},
		{"holder over 5%", []string{"A,holder,0.0501", "B,holder,0.04", "C,holder,0.04"}, "0.9499", "0.9499"},
		{"treasury", []string{"Itself,treasury,0.06"}, "0.94", "0.94"},
		{"small treasury", []string{"Itself,treasury,0.0499"}, "1", "1"},
		{"fund", []string{"A,fund,0.3,,no", "B,fund,0.3"}, "1", "1"},
		{"funds on the board", []string{"A,fund,0.05,,yes", "B,fund,0.0499,,yes", "C,fund,0.2,,yes"}, "0.75", "1"},
		{"insiders at 5%", []string{"Staff,insider,0.03", "Directors,insider,0.02"}, "0.95", "1"},
		{"insiders under 5%", []string{"Staff,insider,0.03", "Directors,insider,0.0199"}, "1", "1"},
		{"one large insider", []string{"Founder,insider,0.3", "Staff,insider,0.01"}, "0.69", "0.7"},
		{"concert at 5%", []string{"A,holder,0.03,pact", "B,fund,0.02,pact", "C,holder,0.04,other"}, "0.95", "1"},
		{"concert under 5%", []string{"A,holder,0.03,pact", "B,fund,0.0199,pact"}, "1", "1"},
		{"nothing counts twice", []string{"Founder,insider,0.3,family", "Aunt,holder,0.01,family", "Staff,insider,0.02"}, "0.67", "0.7"},
	}
	for _, pipeline := range []string{"cac", "cac40-2009"} {
		w := ladder(t, pipeline, september, 135)
		for i, c := range cases {
			w.stocks[i+1].float = "0.1"
			for _, holding := range c.holdings {
				w.write("holdings", isin(i+1).String()+","+holding)
			}
		}
		o := w.run()
		for i, c := range cases {
			o.equal(pipeline+": "+c.name, o.company(i+1).FreeFloat, map[string]string{"cac": c.in2018, "cac40-2009": c.in2009}[pipeline])
		}
	}
}

func TestFreeFloatFactor(t *testing.T) {
	cases := [][3]string{ // free float, then the factors of 2018 and 2009
		{"0.5", "0.5", "0.5"}, {"0.5001", "0.5", "0.55"}, {"0.5249", "0.5", "0.55"}, {"0.525", "0.55", "0.55"},
		{"0.975", "1", "1"}, {"0.0249", "0.05", "0.05"}, {"0", "0.05", "0.05"},
	}
	for column, pipeline := range []string{"cac", "cac40-2009"} {
		w := ladder(t, pipeline, september, 135)
		for i, c := range cases {
			w.stocks[i+1].float = c[0]
		}
		o := w.run()
		for i, c := range cases {
			o.equal(pipeline+": the factor of "+c[0], o.company(i+1).Factor, c[1+column])
		}
	}
}

func TestDatedSharesLeadOverUndatedOnes(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	w.atCutOff(1, func(r *row) { r.shares = "1100000" })
	w.stocks[2].rows["2025-08-01"] = row{"998", "0", "0", "7"}
	w.stocks[3].shares, w.stocks[3].rows["2025-08-01"] = "", row{"997", "0", "0", "600000"}
	w.write("actions", "2025-08-04,#3,bonus,1,2")
	o := w.run()
	for n, want := range map[int]string{1: "1100000", 2: "1000000", 3: "900000"} {
		o.holds("CACT", n, want+" 1 1")
	}
}

func TestPricesOfUnknownStocksAreReported(t *testing.T) {
	w := ladder(t, "cac", september, 135)
	files := w.folder()
	files["prices.csv"].Data = append(files["prices.csv"].Data, "2025-08-22,"+isin(900).String()+",1,1,1,\n"...)
	data := must(folder.Read(files, folder.Options{Families: []*rules.Family{w.family}}))
	defer data.Close()
	outcome{must(review.Run(t.Context(), w.family, w.schedule, &data.Tables, data)), t}.warns("not in instruments.csv, so they are not considered: " + isin(900).String())
}
