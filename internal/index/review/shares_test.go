package review_test

import "testing"

func TestSharesAreRestatedFromTheirDate(t *testing.T) {
	for name, c := range map[string]struct{ sharesDate, action, inPrices, want string }{
		"a split after the review":        {"2026-06-30", "2026-06-01,#1,split,10,1", "", "100000"},
		"a split on the day of the count": {"2026-06-01", "2026-06-01,#1,split,10,1", "", "100000"},
		"a split after that day":          {"2026-05-29", "2026-06-01,#1,split,10,1", "", "1000000"},
		"a bonus issue":                   {"2026-06-30", "2026-06-01,#1,bonus,1,4", "", "800000"},
		"a rights issue":                  {"2026-06-30", "2026-06-01,#1,rights,1,1,5", "", "500000"},
		"a split within the review":       {"2026-06-30", "2025-12-01,#1,split,4,1", "", "250000"},
		"a split since an earlier count":  {"2025-01-02", "2025-06-02,#1,split,2,1", "", "2000000"},
		"an earlier row of prices.csv":    {"2026-06-30", "2025-06-02,#1,split,2,1", "700", "1400"},
	} {
		t.Run(name, func(t *testing.T) {
			w := withReview(t, 1, "{selection: [{index: A, size: 1}]}")
			w.stocks[1].sharesDate = c.sharesDate
			w.stocks[1].rows["2025-03-03"] = row{"999", "0", "0", c.inPrices}
			w.write("actions", c.action)
			o := w.run()
			o.equal("shares", o.company(1).Shares, c.want)
		})
	}
}
