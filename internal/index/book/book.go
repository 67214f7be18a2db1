// Package book keeps a family's prices, baskets and divisors from one close to the next.
//
// Open takes the reference data that falls due and does the overnight steps; Close takes the day's closing prices.
// Nothing else changes a Book, so an old copy and the days since give the present one, which is how the past is corrected.
// No overnight step moves a level at unchanged prices, other than an exit price.
//
// The table of actions in package domain says in which step an event is applied, and which method of treatment works it out.
package book

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Book is a family as of a close, or as adjusted for the next opening.
type Book struct {
	// The last day closed.
	Date calendar.Date
	// The day that the overnight steps have been done for; equal to the date until then.
	Opened calendar.Date
	// Every stock seen, in an index or not. A stock never changes its place.
	Stocks []Stock
	// One for each price index that has had a composition, in order of code.
	Baskets []Basket
	// The closing rates of the date.
	Closing Rates
	// The closing rates of the trading day before.
	EarlierClosing Rates
	// The latest reference rates up to the end of the date.
	ECB Rates
	// What events did, for compositions that were drawn up before them.
	Log []Effect
	// Bidders' closes on the days when terms were published.
	Terms []TermsClose
	// The closes at which coming compositions are weighed, oldest first.
	Weighings []Weighing `avro:"since=2"`
	// The latest day on which a stock was renamed; 0 if none has been.
	LastRename calendar.Date `avro:"since=2"`

	places market.Numbering // catches up with Stocks when it is asked
	terms  [][]*term        // by place: the latest ways in which baskets have held each stock
}

// Stock is a stock's standing between two days.
type Stock struct {
	// The stock.
	ISIN market.ISIN
	// Its quote currency; empty while it is not a known instrument.
	Currency market.Currency
	// True once it has had a price.
	Priced bool
	// The last close, adjusted for the events since.
	Close exact.Fixed
	// True if it had a price on the trading day before the last close.
	EarlierPriced bool
	// The close of that day, adjusted likewise.
	Earlier exact.Fixed
	// Ordinary dividends that went ex since it last traded, per share and in the quote currency.
	Unpaid decimal.Decimal
	// The last day on which it traded; 0 if it never has.
	LastTraded calendar.Date
	// The indices that it was removed from since it last traded; an empty code is all of them.
	RemovedFrom []string
	// The ex-date of a spin-off whose shares of this stock leave after its first trading day; 0 if there is none.
	VisitingFrom calendar.Date
	// True if it was suspended at the last close.
	Suspended bool `avro:"since=2"`
	// The code to which a rename took the stock that had this one; empty if none did.
	RenamedTo market.ISIN `avro:"since=2"`
	// The first day under that code; 0 if there is none.
	RenamedOn calendar.Date `avro:"since=2"`

	listedAt int32 // where it last stood among the ledger's instruments
}

// TermsClose is a bidder's close on the day when a mixed bid's terms were published.
type TermsClose struct {
	// The bidder.
	ISIN market.ISIN
	// The day on which the terms were published.
	Date calendar.Date
	// The close, adjusted for the events since.
	Close decimal.Decimal
	// That day's closing rates.
	Rates Rates
}

// Find returns a stock's place in Stocks.
func (b *Book) Find(isin market.ISIN) (int, bool) {
	if b.places.Len() < len(b.Stocks) {
		b.numberStocks()
	}
	return b.places.Find(isin)
}

func (b *Book) numberStocks() {
	for b.places.Len() < len(b.Stocks) {
		b.places.Append(b.Stocks[b.places.Len()].ISIN)
	}
}

// Place returns a stock's place in Stocks, and adds it if it is new, which moves the Stocks in memory.
func (b *Book) Place(isin market.ISIN) int {
	place, found := b.Find(isin)
	if !found {
		place = len(b.Stocks)
		b.Stocks = append(b.Stocks, Stock{ISIN: isin})
	}
	return place
}

// Basket returns a price index's basket, or nil.
func (b *Book) Basket(index string) *Basket {
	if at, found := slices.BinarySearchFunc(b.Baskets, index, compareBasket); found {
		return &b.Baskets[at]
	}
	return nil
}

// Clone returns a copy that shares nothing that is ever changed in place.
func (b *Book) Clone() *Book {
	clone := *b
	clone.places = market.Numbering{}
	clone.terms = nil
	clone.Stocks = slices.Clone(b.Stocks)
	clone.Baskets = slices.Clone(b.Baskets)
	clone.Log = slices.Clone(b.Log)
	clone.Terms = slices.Clone(b.Terms)
	clone.Weighings = slices.Clone(b.Weighings)
	return &clone
}

// reprice sets a stock's adjusted close, moves its earlier closes in proportion, and returns that proportion.
func (b *Book) reprice(stock *Stock, price exact.Fixed) (decimal.Decimal, error) {
	if stock.Close.IsZero() || stock.Close == price {
		stock.Close = price
		return exact.One, nil
	}
	factor := exact.Div(price.Decimal(), stock.Close.Decimal())
	earlier, err := exact.NewFixed(stock.Earlier.Decimal().Mul(factor))
	if err != nil {
		return factor, err
	}
	stock.Close = price
	stock.Earlier = earlier
	for i := range b.Terms {
		if terms := &b.Terms[i]; terms.ISIN == stock.ISIN {
			terms.Close = exact.Mul(terms.Close, factor)
		}
	}
	return factor, nil
}
