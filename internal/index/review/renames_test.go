package review_test

import (
	"strings"
	"testing"
)

// rename gives a company another number from a day on, with the rows since.
func (w *world) rename(from, to int, day string) {
	w.add(to).listed = day
	for d, r := range w.stocks[from].rows {
		if d >= day {
			w.stocks[to].rows[d] = r
			delete(w.stocks[from].rows, d)
		}
	}
}

func TestARenamedCompanyKeepsItsHistoryAndItsPlace(t *testing.T) {
	for when, c := range map[string]struct {
		day  string
		code int // in the new composition
	}{
		"in the window":            {"2025-11-03", 300},
		"after the cut-off":        {"2025-12-01", 300},
		"after the weighting day":  {"2025-12-18", 300},
		"as the review is applied": {"2025-12-22", 300},
		"after that":               {"2026-01-05", 44},
	} {
		t.Run(when, func(t *testing.T) {
			// Company 44 stays only because it is a member in the buffer, and has the turnover of its old code.
			w := ladder(t, "cac", december, 135)
			w.hold("PX1", span(1, 39, 44)...)
			w.rename(44, 300, c.day)
			w.write("actions", c.day+",#44,rename,,,,,,#300")
			o := w.run()
			o.has("PX1", span(1, 39, c.code)...)
			o.holds("PX1", c.code, "1000000 1 1")
			says(t, strings.Join(o.company(c.code).Notes, "\n"), "goes on as "+isin(300).String())
		})
	}
}

func TestRowsUnderARetiredCodeAreLeftOutWithAWarning(t *testing.T) {
	w := ladder(t, "cac", december, 135)
	w.rename(1, 300, "2025-11-03")
	w.stocks[1].rows["2025-11-21"] = row{"5", "500000", "7", ""}
	w.write("actions", "2025-11-03,#1,rename,,,,,,#300")
	o := w.run()
	o.equal("close", o.company(300).Close, "999")
	says(t, strings.Join(o.Warnings, "\n"), "rows of "+isin(1).String()+" on days when the stock had another code")
}
