package judge

import (
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/schemas"
)

func TestVerdicts(t *testing.T) {
	open := time.Date(2026, 3, 23, 9, 0, 0, 0, time.UTC)
	at := func(seconds int) time.Time { return open.Add(time.Duration(seconds) * time.Second) }
	// 100 shares at 10 euros and 50 at 25 dollars are worth 2,000 euros. A trade at 11 makes that 2,100 from the second level.
	tape := NewTape()
	tape.Add("A", time.Time{}, big.NewRat(10, 1))
	tape.Add("B", time.Time{}, big.NewRat(25, 1))
	tape.Add(Dollar, time.Time{}, big.NewRat(5, 4))
	tape.Add("A", at(1), big.NewRat(11, 1))
	family := &Family{
		Holdings: []Holding{{ISIN: "A", Shares: 100}, {ISIN: "B", Shares: 50, InDollars: true}},
		Indices:  []Index{{Code: "P", Previous: 1000}},
		Open:     open, End: at(5), Closing: at(9),
	}
	level := func(number int, status, value string) *schemas.Level {
		return &schemas.Level{Index: "P", Sequence: int64(number), Time: at(number), Status: status, Level: decimal.RequireFromString(value)}
	}
	for _, second := range []struct {
		level   *schemas.Level
		verdict string
	}{
		{level(2, schemas.StatusRealTime, "1050"), ""},
		{level(2, schemas.StatusIndicative, "1000"), ""},
		{level(2, schemas.StatusRealTime, "1050.000001"), "firm and wrong"},
		{level(2, schemas.StatusOpening, "1050"), "firm and wrong"},
		{level(1, schemas.StatusOpening, "1000"), "lost or doubled"},
		{level(3, schemas.StatusRealTime, "1050"), "lost or doubled"},
	} {
		j := New(tape, []*Family{family})
		if err := j.Level(level(1, schemas.StatusOpening, "1000")); err != nil {
			t.Fatal(err)
		}
		verdict := ""
		if err := j.Level(second.level); err != nil {
			verdict, _, _ = strings.Cut(err.Error(), ":")
		}
		if verdict != second.verdict || j.Missing(at(3)) == nil {
			t.Errorf("%+v: the verdict is %q, and Missing gives %v", second.level, verdict, j.Missing(at(3)))
		}
	}
}
