package book

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// group is the constituents that share a quote currency, so that one conversion serves them all.
type group struct {
	currency market.Currency
	terms    []term
}

// term is one constituent of the inner sum.
type term struct {
	place    int         // of the stock, in Book.Stocks
	weighted exact.Fixed // its weighted shares
}

// prepare groups a basket's constituents, unless that is done. It fails if one of them cannot be valued: a stock with
// no price is never taken at 0.
func (b *Book) prepare(basket *Basket) error {
	if basket.groups != nil {
		return nil
	}
	groups := []group{}
	for i := range basket.Members {
		member := &basket.Members[i]
		place, found := b.Find(member.ISIN)
		if !found || !b.Stocks[place].Priced {
			return fmt.Errorf("constituent %s has no price on or before %s", member.ISIN, b.Date)
		}
		currency := b.Stocks[place].Currency
		if currency == "" {
			return fmt.Errorf("constituent %s is not among the instruments, so its currency is unknown", member.ISIN)
		}
		if member.weighted.IsZero() {
			err := member.setWeighted()
			if err != nil {
				return err
			}
		}
		at := slices.IndexFunc(groups, func(g group) bool { return g.currency == currency })
		if at < 0 {
			at = len(groups)
			groups = append(groups, group{currency: currency})
			if at == 0 { // most likely that of nearly all
				groups[at].terms = make([]term, 0, len(basket.Members))
			}
		}
		groups[at].terms = append(groups[at].terms, term{place: place, weighted: member.weighted})
	}
	basket.groups = groups
	return nil
}

// setWeighted works out the weighted shares for the inner sum. It fails if they, or the shares, are too many.
func (c *Constituent) setWeighted() error {
	if err := domain.CheckFigure("number of shares", c.Shares, limits.FigureDigits); err != nil {
		return fmt.Errorf("constituent %s: %w", c.ISIN, err)
	}
	weighted, err := exact.NewFixed(c.Weighted())
	if err != nil {
		return fmt.Errorf("weighted shares of %s: %w", c.ISIN, err)
	}
	c.weighted = weighted
	return nil
}

// Value returns the sum of weighted shares × price × exchange rate, in the base currency (family book 7).
// The function price gives a stock's by its place. The sum for each currency is exact, and is converted with one rounding.
func (b *Book) Value(basket *Basket, base market.Currency, rates Rates, price func(place int) exact.Fixed) (decimal.Decimal, error) {
	err := b.prepare(basket)
	if err != nil {
		return decimal.Zero, err
	}
	total := decimal.Zero
	for i, group := range basket.groups {
		var sum exact.Sum
		for _, term := range group.terms {
			sum.AddProduct(term.weighted, price(term.place))
		}
		value, err := rates.Convert(sum.Decimal(), group.currency, base)
		if err != nil {
			return total, fmt.Errorf("constituent %s is quoted in %s, and %w", b.Stocks[group.terms[0].place].ISIN, group.currency, err)
		}
		if i == 0 {
			total = value
		} else {
			total = exact.Add(total, value)
		}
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
