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

// publishIntraday publishes, at a stamp before the close, the level of each index that is running and not suspended.
func (c *calculator) publishIntraday(stamp calendar.Instant) {
	today := c.today()
	coverages := c.coverages()
	rates := c.currentRates()
	marks := c.markLevels(stamp, rates)
	batch := &message.Batch{
		Version:      c.Version,
		Family:       c.Family,
		Date:         today.Date,
		PreviousDate: c.Book.Date,
		Time:         stamp,
		Levels:       slices.Grow(c.levels[:0], len(c.Book.Baskets)),
	}
	for i := range c.Book.Baskets {
		basket := &c.Book.Baskets[i]
		if !basket.Running() {
			continue
		}
		at := c.placeIndex(basket.Index, i)
		index := &c.Indices[at]
		if index.Suspended {
			continue
		}
		covered := &coverages[i]
		phase := advancePhase(today, index, basket, covered, stamp)
		if !c.owns(basket.Index) {
			c.takePreliminaryOpening(index, covered.traded, int32(len(basket.Members)))
			continue
		}
		level := message.IndexLevel{
			Index:        basket.Index,
			Phase:        phase,
			Constituents: int32(len(basket.Members)),
			Traded:       covered.traded,
			TradedWeight: covered.tradedWeight,
			Dividends:    basket.Dividends,
		}
		level.SetPrevious(basket.Close)
		c.setStatus(&level, basket, index, marks, stamp)
		if phase == schemas.StatusForerunner {
			level.SetLevel(c.forerunner(basket, rates, stamp))
		} else {
			c.setLevel(&level, c.Book, basket, rates, c.lastPrice)
		}
		batch.Levels = append(batch.Levels, level)
		batch.Levels = c.appendOpeningLevel(batch.Levels, basket, index, rates)
	}
	batch.Rates = c.derivedRates(batch, rates, c.Book.Closing, marks)
	c.show(batch, c.Book, rates)
	c.publishBatch(batch)
	c.keepRoom(batch.Levels)
}

// keepRoom keeps the memory of a batch's levels for the next, unless opening levels have made it more than that needs.
func (c *calculator) keepRoom(levels []message.IndexLevel) {
	c.levels = levels
	if cap(levels) > len(c.Book.Baskets) {
		c.levels = make([]message.IndexLevel, 0, len(c.Book.Baskets))
	}
}

// isIndicative reports whether an index's level is not firm under version 1: for want of market data, by a command, or for a price in doubt.
func (c *calculator) isIndicative(basket *book.Basket, index *state.PriceIndex, lacksData bool) bool {
	if lacksData || index.Indicative {
		return true
	}
	return c.today().rules.Jumps.Indicative && c.countStocks(basket, isInDoubt) > 0
}

func (c *calculator) lastPrice(place int) exact.Fixed { return c.Tape[place].Price }

func (c *calculator) theoreticalPrice(place int) exact.Fixed { return c.Tape[place].Theoretical.Price }

// openingPrice returns a stock's opening price, or its last price if it has none.
func (c *calculator) openingPrice(place int) exact.Fixed {
	stock := &c.Tape[place]
	if stock.Open.Rank > rankNone {
		return stock.Open.Price
	}
	return stock.Price
}

// forerunner returns the previous close, moved by the change of the stocks that it covers: before the open those with a
// theoretical price, and then those that have traded (2009 book 2.6.1, 2.6.2).
func (c *calculator) forerunner(basket *book.Basket, rates book.Rates, stamp calendar.Instant) decimal.Decimal {
	isCovered := hasTraded
	price := c.lastPrice
	if stamp <= c.today().Open {
		isCovered = hasTheoreticalPrice
		price = c.theoreticalPrice
	}
	previousValue := c.valueAtPreviousClose(basket, isCovered)
	if !previousValue.IsPositive() {
		return basket.Close
	}
	currentValue := c.value(c.Book, basket, rates, func(place int) exact.Fixed {
		if isCovered(&c.Tape[place]) {
			return price(place)
		}
		return exact.Fixed{}
	})
	return exact.DivRound(basket.Close.Mul(currentValue), previousValue, exact.Places)
}
