package pricecalculator

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// closingBatch returns the reference opening and closing levels of a book that has just closed a day.
func (c *calculator) closingBatch(b *book.Book, closed *state.ClosedDay, previous calendar.Date) *message.Batch {
	file := c.rulesOn(b.Date)
	batch := &message.Batch{Family: c.Family, Date: b.Date, PreviousDate: previous, Time: file.Day(b.Date).Closing}
	traded := func(place int) bool { return b.Stocks[place].LastTraded == b.Date }
	opens, opened := openingPrices(b, &closed.Day)
	for i := range b.Baskets {
		k := &b.Baskets[i]
		if !k.Running() {
			continue
		}
		level := message.IndexLevel{
			Index: k.Index, Indicative: slices.Contains(closed.Indicative, k.Index), Previous: k.Previous,
			Constituents: int32(len(k.Members)), Traded: b.Count(k, traded), TradedWeight: exact.One, Dividends: k.Dividends,
		}
		if level.Traded < level.Constituents {
			level.TradedWeight = exact.DivRound(c.earlierValue(b, k, traded), c.earlierValue(b, k, func(int) bool { return true }), weightPlaces)
		}
		// Family book 3.1.4; 2009 book 2.7.
		if file.Opening.Confirmed && opens != nil && b.Count(k, func(place int) bool { return opened[place] }) > 0 {
			level.Phase = schemas.StatusReferenceOpen
			level.Level = k.Level(c.value(b, k, b.Closing, func(place int) exact.Fixed { return opens[place] }))
			batch.Levels = append(batch.Levels, level)
		}
		level.Phase, level.Level = schemas.StatusClosing, k.Close
		level.Divisor, level.Capitalisation = decimal.NewNullDecimal(k.Divisor), decimal.NewNullDecimal(k.Value)
		batch.Levels = append(batch.Levels, level)
	}
	return batch
}

func (c *calculator) earlierValue(b *book.Book, k *book.Basket, match func(place int) bool) decimal.Decimal {
	return c.value(b, k, b.EarlierClosing, func(place int) exact.Fixed {
		if match(place) {
			return b.Stocks[place].Earlier
		}
		return exact.Fixed{}
	})
}

// openingPrices returns, by place, each stock's opening price, or else its reference price or adjusted previous close,
// and whether it is an opening price. It returns nothing if no stock has one.
func openingPrices(b *book.Book, day *book.Day) (prices []exact.Fixed, opened []bool) {
	if !slices.ContainsFunc(day.Prices, func(p book.DayPrice) bool { return !p.Open.IsZero() }) {
		return nil, nil
	}
	prices, opened = make([]exact.Fixed, len(b.Stocks)), make([]bool, len(b.Stocks))
	for place := range b.Stocks {
		prices[place] = b.Stocks[place].Earlier
	}
	for _, price := range day.Prices {
		place := b.Place(price.ISIN)
		if opened[place] = !price.Open.IsZero(); opened[place] {
			prices[place] = price.Open
		} else if !price.Traded {
			prices[place] = price.Close
		}
	}
	return prices, opened
}

// sendClose adds the portfolios and what is coming to a closing batch, and sends it.
func (c *calculator) sendClose(batch *message.Batch, b *book.Book) {
	if len(batch.Levels) == 0 {
		return
	}
	batch.EndOfDay, batch.Reported = true, !c.Definitions[c.fileOn(b.Date)].WithoutPortfolios
	if batch.Reported {
		next := b.Clone()
		date := c.dayAfter(b.Date)
		next.Open(c.rulesOn(date), &c.Ledger, date)
		batch.Holdings = slices.Concat(c.holdings(b, batch), c.holdings(next, batch))
		batch.Coming = c.coming(b.Date)
	}
	c.send(batch)
}

// reissue sends the last close again, because the next day will not open as its portfolios said.
func (c *calculator) reissue(correction string) {
	last := len(c.Days) - 1
	if last < 1 || c.Definitions[c.fileOn(c.Book.Date)].WithoutPortfolios {
		return
	}
	batch := c.closingBatch(c.Book, &c.Days[last], c.Days[last-1].Day.Date)
	batch.Restated, batch.Correction = true, correction
	c.sendClose(batch, c.Book)
}
