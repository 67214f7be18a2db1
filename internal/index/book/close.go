package book

import (
	"errors"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/schemas"
)

// TermsDays is how long before a bid takes effect its terms may have been published, in calendar days.
const TermsDays = 1100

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
}

// DayPrice is a stock's result for a day.
type DayPrice struct {
	// The stock.
	ISIN market.ISIN
	// Its close, or its last known price.
	Close exact.Fixed
	// It traded; otherwise the price is a reference price or an operator's.
	Traded bool
	// Its opening price; 0 if none is known.
	Open exact.Fixed
}

// Close ends the day that was opened, and sets each running index's closing level. It returns the indices that stop.
func (b *Book) Close(family *rules.Family, ledger *Ledger, day *Day) []schemas.Reject {
	for i := range b.Stocks {
		stock := &b.Stocks[i]
		stock.Earlier, stock.EarlierPriced = stock.Close, stock.Priced
	}
	for _, price := range day.Prices {
		b.SetClose(price, day.Date)
	}
	b.Date, b.Opened = day.Date, day.Date
	b.EarlierClosing, b.Closing, b.ECB = b.Closing, day.Closing, day.ECB
	b.keepTerms(family, ledger)

	n := night{Book: b, family: family, date: day.Date}
	for i := range b.Baskets {
		k := &b.Baskets[i]
		if !k.Running() || !n.revalue(k) {
			continue
		}
		if level := k.Level(k.Value); n.requireBounds(k, level) {
			if k.Previous, k.Close = k.Close, level; !level.IsPositive() {
				n.stop(k, errors.New("its level is 0"))
			}
		}
	}
	return n.Notices
}

// SetClose is what Close does with each price.
func (b *Book) SetClose(price DayPrice, date calendar.Date) {
	stock := &b.Stocks[b.Place(price.ISIN)]
	stock.Close, stock.Priced, stock.Unpaid = price.Close, true, decimal.Zero
	if price.Traded {
		stock.LastTraded, stock.RemovedFrom = date, nil
	}
}

// NeedsTerms reports whether an event is a mixed bid that is tested at the closes of an earlier day.
func NeedsTerms(e *domain.Event) bool {
	return e.Action == domain.Bid && e.TermsDate != 0 && e.New.Valid && e.Amount.Decimal.IsPositive() && !e.Fraction.Valid && !e.Ineligible
}

func (b *Book) keepTerms(family *rules.Family, ledger *Ledger) {
	b.Terms = slices.DeleteFunc(b.Terms, func(t TermsClose) bool { return t.Date < b.Date-TermsDays })
	coming, next := ledger.EventsIn(b.Date, b.Date+TermsDays), family.Calendar.Next(b.Date)
	for i := range coming {
		e := &coming[i]
		if e.TermsDate < b.Date || e.TermsDate >= next || !NeedsTerms(e) {
			continue
		}
		if place, found := b.Find(e.Other); found && b.Stocks[place].Priced {
			b.Terms = append(b.Terms, TermsClose{e.Other, e.TermsDate, b.Stocks[place].Close.Decimal(), b.Closing})
		}
	}
}
