package review_test

import (
	"fmt"
	"strings"
	"testing"
)

// pme makes companies at a close of 100 whose Fi is their turnover: 300,000 − n for the liquid ones, 200,000 − n after.
func pme(t failer, liquid, companies int) *world {
	w := newWorld(t, "cac-pme", december)
	for n := 1; n <= companies; n++ {
		w.add(n)
		if n <= liquid {
			w.trades(n, fmt.Sprint(300_000-n))
		} else {
			w.trades(n, fmt.Sprint(200_000-n))
		}
	}
	return w
}

func (w *world) trades(n int, turnover string) {
	w.daily(n, "2025-08-22", "2025-11-21", row{"100", "1", turnover, ""})
	w.weighAt(n, "100")
}

// even makes 20 companies with the same Fi.
func even(t failer) *world {
	w := pme(t, 0, 20)
	for n := 1; n <= 20; n++ {
		w.trades(n, "1000")
	}
	return w
}

func TestPMEUniverse(t *testing.T) {
	w := pme(t, 30, 30)
	w.stocks[1].market, w.stocks[2].market = "ALXP", "XMLI"
	w.stocks[3].country, w.stocks[4].flags, w.stocks[5].flags = "BE", "", "pea_pme reit"
	w.stocks[6].listed, w.stocks[7].listed = "2025-11-01", "2025-11-02"
	w.trades(8, "0")
	w.run().has("CAPME", span(9, 30, 1, 6)...)
}

func TestLiquidityFactor(t *testing.T) {
	w := pme(t, 30, 30)
	w.stocks[1].float = "0.24" // 1% of 25 million
	// The window has 66 days, and 33 of them are from 8 October.
	w.stocks[2].rows = map[string]row{"2025-08-01": {"100", "1", "9", ""}}
	w.daily(2, "2025-10-08", "2025-11-21", row{"100", "1", "1001", ""})
	w.stocks[3].rows = map[string]row{"2025-08-01": {"100", "1", "9", ""}}
	w.daily(3, "2025-10-09", "2025-11-21", row{"100", "1", "1001", ""})
	w.stocks[4].listed, w.stocks[4].rows = "2025-10-09", w.stocks[3].rows
	o := w.run()
	o.equal("Fi bound by capitalisation", o.company(1).Liquidity, "250000")
	o.equal("Fi with rows on half the days", o.company(2).Liquidity, "500.5")
	o.equal("Fi with rows on fewer", o.company(3).Liquidity, "0")
	o.equal("Fi from the listing on", o.company(4).Liquidity, "1001")
}

func TestPMESelection(t *testing.T) {
	for _, c := range []struct {
		name      string
		liquid    int
		now, want []int
	}{
		{"the best 40", 55, nil, span(1, 40)},
		{"50 stays and 51 does not", 55, []int{50, 51}, span(1, 39, 50)},
		{"30 is sure and 31 is not", 55, span(32, 50), span(1, 30, span(32, 41)...)},
		{"thin members fill up to 40", 37, span(45, 50), span(1, 37, 45, 46, 47)},
		{"a liquid entrant goes before a thin member", 40, []int{41}, span(1, 40)},
		{"thin entrants do not fill up", 21, nil, span(1, 21)},
		{"20 need no more", 19, []int{50}, span(1, 19, 50)},
		{"thin entrants make up 20", 18, []int{50}, span(1, 19, 50)},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := pme(t, c.liquid, 55)
			w.hold("CAPME", c.now...)
			w.run().has("CAPME", c.want...)
		})
	}
}

func TestExactly250000CountsAsBelow(t *testing.T) {
	w := pme(t, 25, 30)
	w.trades(26, "250000.01")
	w.trades(27, "250000")
	w.run().has("CAPME", span(1, 26)...)
	w.hold("CAPME", 27)
	w.run().has("CAPME", span(1, 27)...)
}

func TestPMEDecisions(t *testing.T) {
	w := pme(t, 25, 30)
	w.write("decisions", "2025-12,CAPME,#30,in,a", "2025-12,CAPME,#1,out,b")
	w.run().has("CAPME", span(2, 24, 30)...)
	w.trades(30, "0")
	w.fails("no liquidity factor", "Company 30")
}

func TestPMECapsTogether(t *testing.T) {
	w := even(t)
	for n := 1; n <= 6; n++ {
		w.stocks[n].sector = "Large"
	}
	w.trades(1, "9000")
	w.trades(7, "9000")
	// Large is held at 25%: 7.5% and five of 3.5%. Of the other 75%, 7 has 7.5% and thirteen share 67.5%.
	o := w.run()
	for n, shares := range map[int]string{1: "750000", 2: "350000", 7: "750000", 8: "519231"} {
		o.holds("CAPME", n, shares+" 1 1")
	}
}

func TestSectorCapBoundary(t *testing.T) {
	w := even(t)
	for n := 1; n <= 5; n++ {
		w.stocks[n].sector = "Large"
	}
	w.run().holds("CAPME", 6, "500000 1 1") // Five of twenty are exactly 25%.
	w.trades(1, "1001")
	o := w.run()
	o.holds("CAPME", 6, "500000 1 1")
	o.holds("CAPME", 2, "499900 1 1") // 25% × 1000/5001
	w.trades(1, "999")
	w.run().holds("CAPME", 6, "500025 1 1") // 1000/19999
}

func TestPMECapsThatCannotBeMet(t *testing.T) {
	pme(t, 13, 13).fails("7.5% cannot be met: 13 companies make up 97.5%")
	pme(t, 14, 14).run().has("CAPME", span(1, 14)...)
	w := even(t)
	for n := 1; n <= 20; n++ {
		w.stocks[n].sector = fmt.Sprint("Sector ", n%4)
	}
	w.run().holds("CAPME", 1, "500000 1 1")
	w.stocks[4].sector, w.stocks[8].sector = "Sector 1", "Sector 1"
	w.fails("25% a sector cannot be met: 20 companies in 4 sectors make up 97.5%")
}

func TestSectorIsNeededOfMembersOnly(t *testing.T) {
	w := pme(t, 25, 30)
	w.stocks[26].sector = ""
	w.run().has("CAPME", span(1, 25)...)
	w.stocks[25].sector = ""
	w.fails("no sector", "Company 25")
}

// The weights buy 1,000,000,000 at 100 a share, and the 20 new members share that value: 500,000 shares each.
func TestPhaseInFromWeightsKeepsToOneScale(t *testing.T) {
	w := even(t)
	w.add(99).flags = ""
	w.trades(99, "1000")
	w.write("compositions", "CAPME,2025-10-01,#1,,1,1,3", "CAPME,2025-10-01,#99,,1,1,1")
	o := w.run()
	o.holds("CAPME 2026-01-02", 1, "6100000 1 1")
	o.holds("CAPME 2026-01-02", 2, "100000 1 1")
	o.holds("CAPME 2026-01-02", 99, "2000000 1 1")
	o.holds("CAPME 2026-01-08", 1, "500000 1 1")
}

func TestPhaseIn(t *testing.T) {
	steps := []string{"2026-01-02", "2026-01-05", "2026-01-06", "2026-01-07", "2026-01-08"}
	for _, c := range []struct {
		name, action string
		company      int
		want         string
	}{
		{"an entrant", "", 2, "10 20 30 40 50"},
		{"a member", "", 1, "808 618 429 239 50"},
		{"an exit", "", 99, "2 2 1 1 -"},
		{"a split before the weighting day", "2025-12-01,#2,split,2,1", 2, "10 20 30 40 50"},
		{"a split before the first step", "2025-12-31,#1,split,2,1", 1, "1616 1236 858 478 100"},
		{"a split on the third day", "2026-01-06,#1,split,2,1", 1, "808 618 429 478 100"},
		{"a removal on the third day", "2026-01-06,#1,remove", 1, "808 618 429 - -"},
		{"a bid is a removal", "2026-01-02,#2,bid,1,1,,,,#3", 2, "10 - - - -"},
		{"a spin-off", "2026-01-05,#2,spinoff,1,2,1,,,#98,yes", 98, "- - 15 20 25"},
		{"a removal before the weighting day", "2025-12-01,#3,remove", 2, "11 21 32 42 53"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := even(t)
			w.add(98).flags, w.add(99).flags = "", ""
			w.weighAt(99, "100")
			w.write("compositions", "CAPME,2025-10-01,#1,997,1,1", "CAPME,2025-10-01,#99,3,1,1") // worth 100,000
			if c.action != "" {
				w.write("actions", c.action)
			}
			o := w.run()
			for i, shares := range strings.Fields(c.want) {
				o.holds("CAPME "+steps[i], c.company, strings.TrimPrefix(shares+" 1 1", "- 1 1"))
			}
		})
	}
}
