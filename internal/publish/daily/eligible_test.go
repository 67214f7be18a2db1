package daily

import (
	"testing"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

func TestComingEventsSayEligibleOnlyWhereItIsDecided(t *testing.T) {
	for _, c := range []struct {
		event  domain.Event
		number version.Number
		want   string
	}{
		{domain.Event{}, version.First, "true"},
		{domain.Event{}, version.Newest, ""},
		{domain.Event{Eligible: true}, version.Newest, "true"},
		{domain.Event{Ineligible: true}, version.Newest, "false"},
	} {
		c.event.Other = market.NewISIN("FR990000001")
		if got := eligibleCell(&c.event, c.number); got != c.want {
			t.Errorf("yes %v, no %v, at version %s: got %q, want %q", c.event.Eligible, c.event.Ineligible, c.number, got, c.want)
		}
	}
}
