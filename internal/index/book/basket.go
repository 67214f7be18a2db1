package book

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Basket is a price index. Before its start and after a fault it has no divisor, but still follows events.
// Copies of a book share its list of constituents, so a change makes a new list.
type Basket struct {
	// The index's code.
	Index string
	// The constituents, in order of ISIN.
	Members []*Constituent
	// The divisor, which turns the value into the level; 0 while the index is not calculated.
	Divisor decimal.Decimal
	// The last closing level.
	Close decimal.Decimal
	// The closing level before that.
	Previous decimal.Decimal
	// The constituents' capitalisation in the index's currency: at the closes, or at the adjusted closes once the next day is opened.
	Value decimal.Decimal
	// The ordinary dividends of the day opened, in index points; null if no constituent goes ex.
	Dividends *domain.Dividends
	// Why the index stopped; empty if it has not.
	Fault string
	// True if its shares came from weights, and so have nothing to do with the companies' own.
	ByWeight bool `avro:"since=2"`

	priceWeighted bool    // as the rules of the night say
	groups        []group // the members as the inner sum reads them; nil once they change
}

// Constituent is a stock in a basket. Baskets share equal ones, so a change makes a new one.
type Constituent struct {
	// The stock.
	ISIN market.ISIN
	// The number of shares in the index.
	Shares decimal.Decimal
	// The free float factor: the part of the shares that is free to trade; above 0 and at most 1.
	FreeFloat decimal.Decimal
	// The capping factor, which limits the stock's weight; above 0 and at most 1.
	Capping decimal.Decimal
	// How many of the shares came from a spin-off that does not qualify, and leave after its first trading day.
	Visiting decimal.Decimal
	// Its ordinary dividends of the day opened, times its shares and both factors, in the index's currency.
	Paid decimal.Decimal
}

func (c *Constituent) equal(other *Constituent) bool {
	return *c == *other || c.ISIN == other.ISIN && exact.Identical(c.Shares, other.Shares) && exact.Identical(c.Capping, other.Capping) &&
		exact.Identical(c.FreeFloat, other.FreeFloat) && exact.Identical(c.Visiting, other.Visiting) && exact.Identical(c.Paid, other.Paid)
}

// Weighted returns the weighted shares: shares × free float factor × capping factor.
func (c *Constituent) Weighted() decimal.Decimal {
	return exact.Product(exact.Product(c.Shares, c.FreeFloat), c.Capping)
}

// Running reports whether the index is calculated.
func (basket *Basket) Running() bool { return basket.Divisor.IsPositive() }

// Member returns a constituent, or nil. It must not be changed.
func (basket *Basket) Member(isin market.ISIN) *Constituent {
	if at, found := basket.search(isin); found {
		return basket.Members[at]
	}
	return nil
}

// put replaces the constituent of the same stock, which the basket must hold.
func (basket *Basket) put(member *Constituent) {
	at, _ := basket.search(member.ISIN)
	basket.Members = slices.Clone(basket.Members)
	basket.Members[at] = member
}

// Level returns value / divisor (family book 7). The index must be running.
func (basket *Basket) Level(value decimal.Decimal) decimal.Decimal {
	return exact.DivRound(value, basket.Divisor, exact.Places)
}

// search returns where a stock is among the constituents, or where it would go.
func (basket *Basket) search(isin market.ISIN) (int, bool) {
	return slices.BinarySearchFunc(basket.Members, isin, func(c *Constituent, isin market.ISIN) int { return c.ISIN.Compare(isin) })
}

func compareBasket(basket Basket, index string) int { return cmp.Compare(basket.Index, index) }
