package series

import (
	"slices"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// publishedLevels keeps "code level" for each published level, and each reject's reason.
type publishedLevels []string

func (p *publishedLevels) Emit(_ core.Topic, _ string, record any) {
	if level, ok := record.(*schemas.Level); ok {
		*p = append(*p, level.Index+" "+level.Level.String())
	}
}

func (p *publishedLevels) Report(reject schemas.Reject) { *p = append(*p, reject.Reason) }

func TestChainsWithinOneStage(t *testing.T) {
	start := calendar.NewDate(2026, 4, 1)
	onePointADay := func(code, underlying string) message.Listing {
		return message.Listing{
			Code: code, Kind: string(kinds.Decrement), Underlying: underlying,
			Points: decimal.NewFromInt(365), Basis: 365, StartDate: start, StartLevel: decimal.NewFromInt(100),
		}
	}
	for name, test := range map[string]struct {
		listings []message.Listing
		want     []string
	}{
		"any depth, in any order of codes": {
			[]message.Listing{onePointADay("C", "P"), onePointADay("B", "C"), onePointADay("A", "B"), onePointADay("D", "P")},
			[]string{"C 109", "B 108", "A 107", "D 109"},
		},
		"a circle ends": {[]message.Listing{onePointADay("A", "P"), onePointADay("P", "A")}, []string{"A 109", "P 108"}},
	} {
		var got publishedLevels
		err := Derivator(kinds.DecrementDerivator, core.Returns, core.Decrements).New("f").Apply(&message.Batch{
			Roster: test.listings, PreviousDate: start, Date: start + 1,
			Levels: []message.IndexLevel{{Index: "P", Level: whole(110), Previous: whole(100)}},
		}, &got)
		if err != nil || !slices.Equal(got, test.want) {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, test.want)
		}
	}
}

func whole(points int64) exact.Fixed {
	fixed, _ := exact.NewFixed(decimal.NewFromInt(points))
	return fixed
}
