package book

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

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
	// The bidder, the company spun off, or the stock's new code.
	Other market.ISIN
	// The numerator of the ratio by which shares are multiplied, or in which the other stock's are gained.
	// For shares, free_float and capping, the new value.
	Times decimal.Decimal
	// The denominator of that ratio; 1 where there is none.
	Per decimal.Decimal
	// True if the shares gained leave after their first trading day.
	Visiting bool
	// The adjusted price over the price before.
	PriceFactor decimal.Decimal
	// The indices that an effect for all does not reach, since each has its own.
	Except []string `avro:"since=2"`
	// True if the company spun off has no price, and a price-weighted index holds it until it has one.
	Unpriced bool `avro:"since=2"`
}

// Reaches reports whether the effect is for that index.
func (e *Effect) Reaches(index string) bool { return reaches(e.Index, e.Except, index) }

// Change returns what the effect does to a basket, by the table of actions.
func (e *Effect) Change() domain.Change { return e.Action.Spec().Change }

// Removes reports whether the stock leaves with all its shares.
func (e *Effect) Removes() bool {
	change := e.Change()
	return change == domain.RemovesStock || change == domain.ReplacesStock
}

// scale returns shares × the effect's ratio.
func (e *Effect) scale(shares decimal.Decimal) decimal.Decimal {
	return exact.Div(shares.Mul(e.Times), e.Per)
}

// Apply changes the basket's constituents, if it holds the stock and the effect reaches it. It leaves the divisor to
// the caller. Where the rules say to wait for the review, or the action is unknown, it changes nothing and returns why.
func (basket *Basket) Apply(effect *Effect, settings *rules.Actions) (whyIgnored string) {
	member := basket.Member(effect.ISIN)
	if member == nil || !effect.Reaches(basket.Index) {
		return ""
	}
	if !effect.Action.Known() {
		return errUnknownAction.Error()
	}
	if why := effect.whyIgnoredBy(basket, settings); why != "" {
		return why
	}
	basket.groups = nil
	member = new(*member)
	basket.put(member) // from here on, the constituent and the list are this basket's own
	if effect.changeFor(basket) == domain.KeepsShares && basket.priceWeighted {
		return ""
	}
	switch effect.changeFor(basket) {
	case domain.KeepsShares, domain.ScalesShares: // the ratio of the former is 1
		member.Shares = effect.scale(member.Shares)
		member.Visiting = effect.scale(member.Visiting)
	case domain.RenamesStock:
		basket.rename(member, effect)
	case domain.SetsShares:
		member.Shares = effect.Times
	case domain.SetsFreeFloat:
		member.FreeFloat = effect.Times
	case domain.SetsCapping:
		member.Capping = effect.Times
	case domain.AddsOther:
		basket.gain(member, effect)
	case domain.ReplacesStock:
		basket.remove(effect.ISIN)
		basket.gain(member, effect)
	case domain.RemovesStock:
		basket.remove(effect.ISIN)
	case domain.RemovesTemporaryShares:
		member.Shares = member.Shares.Sub(member.Visiting)
		member.Visiting = decimal.Zero
		if !member.Shares.IsPositive() {
			basket.remove(effect.ISIN)
		}
	}
	return ""
}

// whyIgnoredBy returns why a basket that holds the stock does not take the effect, or nothing.
func (e *Effect) whyIgnoredBy(basket *Basket, settings *rules.Actions) string {
	return cmp.Or(e.whyNotWeighted(basket), e.belowThreshold(basket.Member(e.ISIN), settings))
}

// belowThreshold returns why a change of shares or free float is too small to be made between reviews, or nothing
// (2009 book 5.4, 5.6).
func (e *Effect) belowThreshold(member *Constituent, settings *rules.Actions) string {
	switch e.Change() {
	case domain.SetsShares:
		threshold := settings.SharesChangeAbove.Decimal
		if e.Times.Sub(member.Shares).Abs().LessThanOrEqual(member.Shares.Mul(threshold)) {
			return fmt.Sprintf("%s shares differ by no more than %s from those in the index, so the change waits for the review",
				e.Times, exact.Percent(threshold))
		}
	case domain.SetsFreeFloat:
		threshold := settings.FreeFloatChangeFrom.Decimal
		if e.Times.Sub(member.FreeFloat).Abs().LessThan(threshold) {
			return fmt.Sprintf("a free float factor of %s differs by less than %s from that in the index, so the change waits for the review",
				exact.Percent(e.Times), exact.Percent(threshold))
		}
	}
	return ""
}

// remove takes out a stock, which the basket must hold.
func (basket *Basket) remove(isin market.ISIN) {
	at, _ := basket.search(isin)
	basket.Members = slices.Delete(basket.Members, at, at+1)
}

// rename moves a constituent to the effect's other code. A basket that holds that already keeps the two as one.
func (basket *Basket) rename(member *Constituent, effect *Effect) {
	basket.remove(member.ISIN)
	at, held := basket.search(effect.Other)
	if held {
		basket.gain(member, effect)
		return
	}
	member.ISIN = effect.Other
	basket.Members = slices.Insert(basket.Members, at, member)
}

// gain adds weighted shares of the other stock: those of from × the effect's ratio.
// A newcomer takes from's factors; a constituent keeps its own, and gains through its number of shares.
func (basket *Basket) gain(from *Constituent, effect *Effect) {
	at, held := basket.search(effect.Other)
	if !held {
		basket.Members = slices.Insert(basket.Members, at, &Constituent{ISIN: effect.Other, FreeFloat: from.FreeFloat, Capping: from.Capping})
	}
	to := new(*basket.Members[at])
	basket.Members[at] = to
	gained := exact.Div(from.Weighted().Mul(effect.Times), effect.Per.Mul(to.FreeFloat).Mul(to.Capping))
	to.Shares = to.Shares.Add(gained)
	if effect.Visiting || (effect.Unpriced && basket.priceWeighted) {
		to.Visiting = to.Visiting.Add(gained)
	}
}
