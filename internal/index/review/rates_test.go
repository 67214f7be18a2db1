package review_test

import "testing"

// The cut-off is 21 November, and its closing level is at 17:40. In each case the rate to use is 2.
func TestAReviewTakesTheRateOfTheClose(t *testing.T) {
	for name, rates := range map[string][]string{
		"the day's fix, over a later spot rate":   {"2025-11-21T17:00:00,USD,2,fix", "2025-11-21T17:30:00,USD,5,spot"},
		"a spot rate, over a fix after the close": {"2025-11-21T17:30:00,USD,2,spot", "2025-11-21T17:40:00,USD,5,fix"},
		"a spot rate, over that day's ECB rate":   {"2025-11-21T10:00:00,USD,2,spot", "2025-11-21T16:00:00,USD,5,ecb"},
		"an ECB rate, over an earlier day's fix":  {"2025-11-19T17:00:00,USD,5,fix", "2025-11-20T16:00:00,USD,2,ecb"},
		"an ECB rate, over a later day's":         {"2025-11-20T16:00:00,USD,2,ecb", "2025-11-24T16:00:00,USD,5,ecb"},
	} {
		t.Run(name, func(t *testing.T) {
			w := ladder(t, own(25, "10%"), december, 30)
			w.stocks[30].currency = "USD"
			w.write("fx", rates...)
			o := w.run()
			o.equal("a million shares at 970 dollars", o.company(30).Capitalisation, "485000000")
		})
	}
}
