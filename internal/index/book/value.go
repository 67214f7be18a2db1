package book

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// group is the constituents that share a quote currency, so that one conversion serves them all.
type group struct {
	currency market.Currency
	terms    []*term
}

// prepare groups a basket's constituents, unless that is done. It fails if one of them cannot be valued: a stock with
// no price is never taken at 0.
func (b *Book) prepare(basket *Basket) error {
	if basket.groups != nil {
		return nil
	}
	groups := []group{}
	for i, member := range basket.Members {
		place, found := b.Find(member.ISIN)
		if !found || !b.Stocks[place].Priced {
			return fmt.Errorf("constituent %s has no price on or before %s", member.ISIN, b.Date)
		}
		currency := b.Stocks[place].Currency
		if currency == "" {
			return fmt.Errorf("constituent %s is not among the instruments, so its currency is unknown", member.ISIN)
		}
		t := b.termFor(place, member)
		basket.Members[i] = t.member // an equal one, so the books that share the list see no change
		if t.weighted.IsZero() {
			err := t.setWeighted()
			if err != nil {
				return err
			}
		}
		at := slices.IndexFunc(groups, func(g group) bool { return g.currency == currency })
		if at < 0 {
			at = len(groups)
			groups = append(groups, group{currency: currency})
			if at == 0 { // most likely that of nearly all
				groups[at].terms = make([]*term, 0, len(basket.Members))
			}
		}
		groups[at].terms = append(groups[at].terms, t)
	}
	basket.groups = groups
	return nil
}

// Value returns Total as a decimal.
func (b *Book) Value(basket *Basket, base market.Currency, rates Rates, price func(place int) exact.Fixed) (decimal.Decimal, error) {
	total, err := b.Total(basket, base, rates, price)
	return total.Decimal(), err
}

// Total returns the sum of weighted shares × price × exchange rate, in the base currency (family book 7).
// The function price gives a stock's by its place. The sum for each currency is exact, and is converted with one rounding.
func (b *Book) Total(basket *Basket, base market.Currency, rates Rates, price func(place int) exact.Fixed) (total exact.Total, err error) {
	err = b.prepare(basket)
	if err != nil {
		return total, err
	}
	for _, group := range basket.groups {
		var sum exact.Sum
		for _, term := range group.terms {
			sum.AddProduct(term.weighted, price(term.place))
		}
		if group.currency == base {
			total.Add(&sum)
			continue
		}
		rate, err := rates.between(group.currency, base)
		if err != nil {
			return total, fmt.Errorf("constituent %s is quoted in %s, and %w", b.Stocks[group.terms[0].place].ISIN, group.currency, err)
		}
		total.AddConverted(&sum, &rate)
	}
	return total, nil
}

// Count returns how many constituents of a running index match, by their places.
func (b *Book) Count(basket *Basket, match func(place int) bool) int32 {
	err := b.prepare(basket)
	if err != nil {
		return 0
	}
	var count int32
	for _, group := range basket.groups {
		for _, term := range group.terms {
			if match(term.place) {
				count++
			}
		}
	}
	return count
}

// Heaviest returns, for each quote currency of a running index, the place of the constituent that is worth most at the closes.
func (b *Book) Heaviest(basket *Basket) (places []int) {
	if b.prepare(basket) != nil {
		return nil
	}
	for _, group := range basket.groups {
		var most exact.Sum
		heaviest := group.terms[0].place
		for _, term := range group.terms {
			var worth exact.Sum
			worth.AddProduct(term.weighted, b.ClosePrice(term.place))
			if most.Less(&worth) {
				most = worth
				heaviest = term.place
			}
		}
		places = append(places, heaviest)
	}
	return places
}

// ClosePrice returns the last close, as adjusted since, of the stock at a place.
func (b *Book) ClosePrice(place int) exact.Fixed { return b.Stocks[place].Close }

// Currencies returns the currencies whose rates the running indices depend on.
func (b *Book) Currencies(base market.Currency) (currencies []market.Currency) {
	for i := range b.Baskets {
		basket := &b.Baskets[i]
		if !basket.Running() {
			continue
		}
		err := b.prepare(basket)
		if err != nil {
			continue
		}
		for _, group := range basket.groups {
			major, _ := group.currency.Major()
			if major != base && !slices.Contains(currencies, major) {
				currencies = append(currencies, major, base)
			}
		}
	}
	return currencies
}
