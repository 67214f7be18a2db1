package book

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// SpinoffExit is the cause when the shares from a spin-off that does not qualify leave.
const SpinoffExit domain.Action = "spinoff_exit"

// Effect is what an event does to any basket that holds its stock. It needs no price, so it can be applied again later.
type Effect struct {
	// The day on which it came into force.
	Date calendar.Date
	// The event's action, or spinoff_exit. A bid that only removes its target is a remove.
	Action domain.Action
	// The stock.
	ISIN market.ISIN
	// The only index that it reaches; empty for all.
	Index string
	// The bidder, or the company spun off.
	Other market.ISIN
	// Shares are multiplied by this, or the other stock's are gained in this ratio; or the new shares or factor.
	Times decimal.Decimal
	// And divided by this.
	Per decimal.Decimal
	// The shares gained leave after their first trading day.
	Visiting bool
	// The adjusted price over the price before.
	PriceFactor decimal.Decimal
}

// Reaches reports whether the effect is for that index.
func (e *Effect) Reaches(index string) bool { return e.Index == "" || e.Index == index }

func (e *Effect) scale(d decimal.Decimal) decimal.Decimal { return exact.Div(d.Mul(e.Times), e.Per) }

// Apply changes the basket, if it holds the stock. Where the rules say to wait for the review, it returns why.
func (k *Basket) Apply(e *Effect, settings *rules.Actions) (ignored string) {
	at, held := k.search(e.ISIN)
	if !held || !e.Reaches(k.Index) {
		return ""
	}
	member := &k.Members[at]
	if ignored = e.belowThreshold(member, settings); ignored != "" {
		return ignored
	}
	k.groups, member.weighted = nil, exact.Fixed{}
	switch e.Action {
	case domain.Remove:
		k.Members = slices.Delete(k.Members, at, at+1)
	case domain.Bid:
		target := *member
		k.Members = slices.Delete(k.Members, at, at+1)
		k.gain(&target, e)
	case domain.Spinoff:
		parent := *member
		k.gain(&parent, e)
	case SpinoffExit:
		member.Shares, member.Visiting = member.Shares.Sub(member.Visiting), decimal.Zero
		if !member.Shares.IsPositive() {
			k.Members = slices.Delete(k.Members, at, at+1)
		}
	case domain.Shares:
		member.Shares = e.Times
	case domain.FreeFloat:
		member.FreeFloat = e.Times
	case domain.Capping:
		member.Capping = e.Times
	default:
		member.Shares, member.Visiting = e.scale(member.Shares), e.scale(member.Visiting)
	}
	return ""
}

// belowThreshold applies 5.4 and 5.6 of the 2009 book.
func (e *Effect) belowThreshold(member *Constituent, settings *rules.Actions) string {
	switch {
	case e.Action == domain.Shares && !e.Times.Sub(member.Shares).Abs().GreaterThan(member.Shares.Mul(settings.SharesChangeAbove.Decimal)):
		return fmt.Sprintf("%s shares differ by no more than %s from those in the index, so the change waits for the review",
			e.Times, exact.Percent(settings.SharesChangeAbove.Decimal))
	case e.Action == domain.FreeFloat && e.Times.Sub(member.FreeFloat).Abs().LessThan(settings.FreeFloatChangeFrom.Decimal):
		return fmt.Sprintf("a free float factor of %s differs by less than %s from that in the index, so the change waits for the review",
			exact.Percent(e.Times), exact.Percent(settings.FreeFloatChangeFrom.Decimal))
	}
	return ""
}

// gain adds from's weighted shares × ratio of the other stock. A newcomer takes from's factors; a member gains through Q.
func (k *Basket) gain(from *Constituent, e *Effect) {
	at, held := k.search(e.Other)
	if !held {
		k.Members = slices.Insert(k.Members, at, Constituent{ISIN: e.Other, FreeFloat: from.FreeFloat, Capping: from.Capping})
	}
	to := &k.Members[at]
	gained := exact.Div(from.Weighted().Mul(e.Times), e.Per.Mul(to.FreeFloat).Mul(to.Capping))
	to.Shares, to.weighted = to.Shares.Add(gained), exact.Fixed{}
	if e.Visiting {
		to.Visiting = to.Visiting.Add(gained)
	}
}
