package board

import (
	"fmt"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/schemas"
)

func TestReverseSplitsAndDividendPointsDoNotDistortAChart(t *testing.T) {
	s := storeAt("2026-04-03 10:00:01")
	for day, closes := range [][][2]int64{ // previous and close
		{{100, 100}, {9, 9}, {0, 30}},
		{{100, 101}, {9000, 9270}, {0, 2}},
	} {
		date := calendar.NewDate(2026, 4, 1+day)
		for i, index := range [][3]string{{"P", "price", ""}, {"L", "leverage", "P"}, {"DP", "dividend_points", "P"}} {
			previous := decimal.NewFromInt(closes[i][0])
			level := decimal.NewFromInt(closes[i][1])
			s.addClose(&schemas.Close{
				Family: "own", Index: index[0], Kind: index[1], Underlying: index[2], Date: date, Time: date.UTC(),
				Decimals: 2, Previous: previous, Close: level, Change: level.Sub(previous),
			})
		}
	}
	for code, want := range map[string]string{
		"P":  "100.00 false P[100.00 101.00]",
		"L":  "9000.00 false L[9270.00] P[100.00 101.00]",
		"DP": "0.00 true DP[30.00 2.00]",
	} {
		x := s.index("own", code)
		view := x.histories()
		got := fmt.Sprint(*x.previousClose(), " ", view.InPoints)
		for _, version := range view.Versions {
			got += fmt.Sprint(" ", version.Index, version.Closes)
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", code, got, want)
		}
	}
}
