package explain

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

func TestChainsAreExplainedFromTheirRoot(t *testing.T) {
	for name, test := range map[string]struct {
		closes [][3]string // code, kind, underlying
		want   string
	}{
		"any depth": {
			[][3]string{{"P", "price", ""}, {"N", "net", "P"}, {"C", "decrement", "N"}, {"B", "decrement", "C"}, {"A", "decrement", "B"}},
			`\nP = capitalisation.*\nN = previous × \(P \+ net.*\nC = previous × \(N .*\nB = previous × \(C .*\nA = previous × \(B `,
		},
		"an unknown kind": {[][3]string{{"P", "price", ""}, {"A", "future", "P"}}, `this version lacks: its kind is "future".*\nA = 0.000000, as published\n$`},
		"a circle ends":   {[][3]string{{"A", "net", "B"}, {"B", "net", "A"}}, `\nB = previous`},
	} {
		day := newRecords(Question{Index: "A", When: Moment{date: calendar.NewDate(2026, 4, 2)}})
		for _, c := range test.closes {
			day.Emit(core.Closes, c[0], &schemas.Close{Index: c[0], Kind: c[1], Underlying: c[2], Date: day.When.date})
		}
		var text strings.Builder
		if err := day.explain(errors.New("no journal")).WriteText(&text); err != nil || !regexp.MustCompile("(?s)"+test.want).MatchString(text.String()) {
			t.Errorf("%s: %v\n%s", name, err, &text)
		}
	}
}

func TestAPortfolioThatDoesNotComeToTheCloseIsADifference(t *testing.T) {
	for price, want := range map[int64]string{50: "", 51: "The figures shown give 1020 for P, and the engine gave 1000."} {
		day := newRecords(Question{Index: "P", When: Moment{date: calendar.NewDate(2026, 4, 2)}})
		one := decimal.NewFromInt(1)
		day.Emit(core.Closes, "P", &schemas.Close{Index: "P", Date: day.When.date, Divisor: decimal.NewFromInt(5), Unrounded: decimal.NewFromInt(1000)})
		day.Emit(core.Portfolios, "P", &schemas.Holding{
			Index: "P", Date: day.When.date, Status: schemas.HoldingAtClose,
			Shares: decimal.NewFromInt(100), FreeFloat: one, Capping: one, Rate: one, Price: decimal.NewFromInt(price),
		})
		if got := strings.Join(day.explain(errors.New("no journal")).Differences, ""); got != want {
			t.Errorf("at %d: got %q, want %q", price, got, want)
		}
	}
}
