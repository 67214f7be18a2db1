package book

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Basket is a price index. Before its start and after a fault it has no divisor, but still follows events.
type Basket struct {
	// The index's code.
	Index string
	// The constituents, in order of ISIN.
	Members []Constituent
	// d; 0 while the index is not calculated.
	Divisor decimal.Decimal
	// The last closing level.
	Close decimal.Decimal
	// The closing level before that.
	Previous decimal.Decimal
	// The value at the closes, or at the adjusted closes once the next day is opened.
	Value decimal.Decimal
	// XD of the day opened; null if no constituent goes ex.
	Dividends *domain.Dividends
	// Why the index stopped; empty if it has not.
	Fault string

	groups []group // the members as the inner sum reads them; nil once they change
}

// Constituent is a stock in a basket.
type Constituent struct {
	// The stock.
	ISIN market.ISIN
	// Q.
	Shares decimal.Decimal
	// F.
	FreeFloat decimal.Decimal
	// f.
	Capping decimal.Decimal
	// The part of the shares that came from a spin-off that does not qualify.
	Visiting decimal.Decimal
	// Its ordinary dividends of the day opened, times its weighted shares, in the index's currency.
	Paid decimal.Decimal

	weighted exact.Fixed // Q·F·f as the inner sum reads it, or 0; within a Book only Apply changes them, and it clears this
}

// Weighted returns Q·F·f.
func (c *Constituent) Weighted() decimal.Decimal {
	return exact.Product(exact.Product(c.Shares, c.FreeFloat), c.Capping)
}

// Running reports whether the index is calculated.
func (k *Basket) Running() bool { return k.Divisor.IsPositive() }

// Member returns a constituent, or nil.
func (k *Basket) Member(isin market.ISIN) *Constituent {
	if at, found := k.search(isin); found {
		return &k.Members[at]
	}
	return nil
}

// Level returns value / d (family book 7).
func (k *Basket) Level(value decimal.Decimal) decimal.Decimal {
	return exact.DivRound(value, k.Divisor, exact.Places)
}

func (k *Basket) search(isin market.ISIN) (int, bool) {
	return slices.BinarySearchFunc(k.Members, isin, func(c Constituent, isin market.ISIN) int { return c.ISIN.Compare(isin) })
}

func compareBasket(k Basket, index string) int { return cmp.Compare(k.Index, index) }

// group is the constituents that share a quote currency, so that one conversion serves them all.
type group struct {
	currency market.Currency
	terms    []term
}

type term struct {
	place    int
	weighted exact.Fixed
}

// prepare checks that every constituent can be valued. A stock with no price is never taken at 0.
func (b *Book) prepare(k *Basket) error {
	if k.groups != nil {
		return nil
	}
	groups := []group{}
	for i := range k.Members {
		member := &k.Members[i]
		place, found := b.Find(member.ISIN)
		if !found || !b.Stocks[place].Priced {
			return fmt.Errorf("constituent %s has no price on or before %s", member.ISIN, b.Date)
		}
		currency := b.Stocks[place].Currency
		if currency == "" {
			return fmt.Errorf("constituent %s is not among the instruments, so its currency is unknown", member.ISIN)
		}
		if member.weighted.IsZero() {
			err := domain.CheckFigure("number of shares", member.Shares, limits.FigureDigits)
			if err != nil {
				return fmt.Errorf("constituent %s: %w", member.ISIN, err)
			}
			if member.weighted, err = exact.NewFixed(member.Weighted()); err != nil {
				return fmt.Errorf("weighted shares of %s: %w", member.ISIN, err)
			}
		}
		at := slices.IndexFunc(groups, func(g group) bool { return g.currency == currency })
		if at < 0 {
			at, groups = len(groups), append(groups, group{currency: currency})
			if at == 0 { // most likely that of nearly all
				groups[at].terms = make([]term, 0, len(k.Members)-i)
			}
		}
		groups[at].terms = append(groups[at].terms, term{place, member.weighted})
	}
	k.groups = groups
	return nil
}

// Value returns Σ Q·F·f·C·X (family book 7), where price gives C by a stock's place.
// The sum for each currency is exact, and is converted with one rounding.
func (b *Book) Value(k *Basket, base market.Currency, rates Rates, price func(place int) exact.Fixed) (decimal.Decimal, error) {
	if err := b.prepare(k); err != nil {
		return decimal.Zero, err
	}
	total := decimal.Zero
	for i, g := range k.groups {
		var sum exact.Sum
		for _, t := range g.terms {
			sum.AddProduct(t.weighted, price(t.place))
		}
		value, err := rates.Convert(sum.Decimal(), g.currency, base)
		if err != nil {
			return total, fmt.Errorf("constituent %s is quoted in %s, and %w", b.Stocks[g.terms[0].place].ISIN, g.currency, err)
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
func (b *Book) Count(k *Basket, match func(place int) bool) (n int32) {
	if b.prepare(k) != nil {
		return 0
	}
	for _, g := range k.groups {
		for _, t := range g.terms {
			if match(t.place) {
				n++
			}
		}
	}
	return n
}

// ClosePrice returns the last close, as adjusted since, of the stock at a place.
func (b *Book) ClosePrice(place int) exact.Fixed { return b.Stocks[place].Close }

// Currencies returns the currencies whose rates the running indices depend on.
func (b *Book) Currencies(base market.Currency) (currencies []market.Currency) {
	for i := range b.Baskets {
		k := &b.Baskets[i]
		if !k.Running() || b.prepare(k) != nil {
			continue
		}
		for _, g := range k.groups {
			if major, _ := g.currency.Major(); major != base && !slices.Contains(currencies, major) {
				currencies = append(currencies, major, base)
			}
		}
	}
	return currencies
}
