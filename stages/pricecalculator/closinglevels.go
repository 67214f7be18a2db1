package pricecalculator

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// closingBatch returns the reference opening and closing levels of a book that has just closed a day.
func (c *calculator) closingBatch(b *book.Book, closed *state.ClosedDay, previousDate calendar.Date) *message.Batch {
	batch := &message.Batch{
		Version:      c.Version,
		Family:       c.Family,
		Date:         b.Date,
		PreviousDate: previousDate,
		Time:         c.closingStamp(b.Date),
	}
	if c.Version.Has(version.Doubts) {
		batch.Settled = c.lastSettledDay()
	}
	marks := c.closingMarks(closed, batch.Time)
	batch.Rates = c.derivedRates(batch, b.Closing, b.EarlierClosing, marks)
	openings, opened := openingPrices(b, c.WholeDay(closed))
	openingPrice := func(place int) exact.Fixed { return openings[place] }
	hasOpened := func(place int) bool { return opened[place] }
	withReferenceOpen := c.rulesOn(b.Date).Opening.Confirmed && openings != nil
	for i := range b.Baskets {
		basket := &b.Baskets[i]
		if !basket.Running() {
			continue
		}
		level := c.describeDay(b, basket, closed)
		marks.apply(&level)
		// Family book 3.1.4; 2009 book 2.7.
		if withReferenceOpen && b.Count(basket, hasOpened) > 0 {
			level.Phase = schemas.StatusReferenceOpen
			c.setLevel(&level, b, basket, b.Closing, openingPrice)
			batch.Levels = append(batch.Levels, marks.atOpening(level))
		}
		level.Phase = schemas.StatusClosing
		level.SetLevel(basket.Close)
		level.Divisor = decimal.NewNullDecimal(basket.Divisor)
		level.Capitalisation = decimal.NewNullDecimal(basket.Value)
		batch.Levels = append(batch.Levels, level)
	}
	return batch
}

// describeDay returns the fields that an index's reference opening level and closing level share.
func (c *calculator) describeDay(b *book.Book, basket *book.Basket, closed *state.ClosedDay) message.IndexLevel {
	traded := func(place int) bool { return b.Stocks[place].LastTraded == b.Date }
	level := message.IndexLevel{
		Index:        basket.Index,
		Indicative:   slices.Contains(closed.Indicative, basket.Index),
		Constituents: int32(len(basket.Members)),
		Traded:       b.Count(basket, traded),
		TradedWeight: exact.One,
		Dividends:    basket.Dividends,
	}
	level.SetPrevious(basket.Previous)
	if level.Traded < level.Constituents {
		tradedValue := c.valueBeforeDay(b, basket, traded)
		wholeValue := c.valueBeforeDay(b, basket, func(int) bool { return true })
		level.TradedWeight = exact.DivRound(tradedValue, wholeValue, weightPlaces)
	}
	return level
}

// valueBeforeDay returns the value of the constituents that match, at the adjusted closes from which a closed day opened.
func (c *calculator) valueBeforeDay(b *book.Book, basket *book.Basket, match func(place int) bool) decimal.Decimal {
	return c.value(b, basket, b.EarlierClosing, func(place int) exact.Fixed {
		if match(place) {
			return b.Stocks[place].Earlier
		}
		return exact.Fixed{}
	})
}

// openingPrices returns, by place, each stock's opening price, or else its reference price or adjusted previous close,
// and whether it is an opening price. Both are nil if no stock has one.
func openingPrices(b *book.Book, day *book.Day) (prices []exact.Fixed, opened []bool) {
	hasOpening := func(price book.DayPrice) bool { return !price.Open.IsZero() }
	if !slices.ContainsFunc(day.Prices, hasOpening) {
		return nil, nil
	}
	prices = make([]exact.Fixed, len(b.Stocks))
	opened = make([]bool, len(b.Stocks))
	for place := range b.Stocks {
		prices[place] = b.Stocks[place].Earlier
	}
	for _, price := range day.Prices {
		place := b.Place(price.ISIN)
		opened[place] = hasOpening(price)
		if opened[place] {
			prices[place] = price.Open
		} else if !price.Traded {
			prices[place] = price.Close
		}
	}
	return prices, opened
}

// publishClose publishes a closing batch, if it has levels, with the portfolios and the announced events.
// The adjusted portfolios are a preview, made on a copy of the book.
func (c *calculator) publishClose(batch *message.Batch, b *book.Book) {
	c.show(batch, b, b.Closing)
	if len(batch.Levels) == 0 {
		return
	}
	batch.Levels = slices.DeleteFunc(batch.Levels, func(level message.IndexLevel) bool { return !c.owns(level.Index) })
	batch.EndOfDay = true
	batch.Reported = c.publishesPortfolios(b.Date)
	if !batch.Reported {
		c.publishBatch(batch)
		return
	}
	if c.ownsFamilyRows() {
		batch.Coming = c.announcedAfter(b.Date)
	}
	c.publishLevels(batch)
	c.forwardWithHoldings(batch, c.holdings(batch, c.owns, b, c.preview(b)))
}

// republishClose publishes the last close again, because the next day will not open as its portfolios said.
// No day may be open. The reason is a correction's, or empty.
func (c *calculator) republishClose(reason string) {
	if len(c.Days) < 2 || !c.publishesPortfolios(c.Book.Date) {
		return
	}
	last := len(c.Days) - 1
	batch := c.closingBatch(c.Book, &c.Days[last], c.Days[last-1].Day.Date)
	batch.Restated = true
	batch.Correction = reason
	c.publishClose(batch, c.Book)
}
