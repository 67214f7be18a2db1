package book

import (
	"errors"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/schemas"
)

// Day is all that a trading day adds to the book.
type Day struct {
	// The trading day.
	Date calendar.Date
	// The stocks that had a price that day.
	Prices []DayPrice
	// The closing rates.
	Closing Rates
	// The latest reference rates up to the end of the day.
	ECB Rates
	// The stocks whose status at the close was suspended.
	Suspensions []Suspension `avro:"since=2"`
}

// Suspension is a stock's suspension from trading. A close of a later day ends it, should the feed not say so.
type Suspension struct {
	// The stock.
	ISIN market.ISIN
	// The day on which it was suspended.
	Date calendar.Date
}

// DayPrice is a stock's result for a day.
type DayPrice struct {
	// The stock.
	ISIN market.ISIN
	// Its close, or its last known price.
	Close exact.Fixed
	// True if it traded; otherwise the price is a reference price or an operator's.
	Traded bool
	// Its opening price; 0 if none is known.
	Open exact.Fixed
}

// Close ends the day that was opened: it takes the day's prices and rates, and sets each running index's closing level.
// It returns a notice for each index that stops.
func (b *Book) Close(family *rules.Family, ledger *Ledger, day *Day) []schemas.Reject {
	for i := range b.Stocks {
		stock := &b.Stocks[i]
		stock.Earlier = stock.Close
		stock.EarlierPriced = stock.Priced
		stock.Suspended = false
	}
	b.takePrices(day, ledger.VersionOn(day.Date))
	b.Date = day.Date
	b.Opened = day.Date
	b.EarlierClosing = b.Closing
	b.Closing = day.Closing
	b.ECB = day.ECB
	b.keepTerms(family, ledger)
	b.KeepWeighings(family, ledger)

	n := night{Book: b, family: family, date: day.Date}
	for i := range b.Baskets {
		n.closeBasket(&b.Baskets[i])
	}
	return n.Notices
}

// takePrices gives the stocks the day's closes, and marks those that are suspended.
func (b *Book) takePrices(day *Day, number version.Number) {
	for _, price := range day.Prices {
		b.SetClose(price, day.Date)
		if !price.Traded && !number.Has(version.UnpaidDividends) {
			b.Stocks[b.Place(price.ISIN)].Unpaid = decimal.Zero // version 1 takes any price to be without them
		}
	}
	if !number.Has(version.SuspendedExits) {
		return
	}
	for _, suspension := range day.Suspensions {
		place := b.Place(suspension.ISIN)
		b.Stocks[place].Suspended = b.Stocks[place].LastTraded <= suspension.Date
	}
}

// closeBasket sets a running index's closing level, or stops the index.
func (n *night) closeBasket(basket *Basket) {
	n.revalue(basket)
	if !basket.Running() {
		return
	}
	level := basket.Level(basket.Value)
	n.requireBounds(basket, level)
	if !basket.Running() {
		return
	}
	basket.Previous = basket.Close
	basket.Close = level
	if !level.IsPositive() {
		n.stop(basket, errors.New("its level is 0"))
	}
}

// SetClose gives a stock its close of a day, and adds the stock if it is new. It revalues no basket.
func (b *Book) SetClose(price DayPrice, date calendar.Date) {
	place := b.Place(price.ISIN)
	stock := &b.Stocks[place]
	stock.Close = price.Close
	stock.Priced = true
	if price.Traded {
		stock.Unpaid = decimal.Zero
		stock.LastTraded = date
		stock.RemovedFrom = nil
	}
}
