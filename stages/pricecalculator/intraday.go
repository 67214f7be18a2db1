package pricecalculator

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

const weightPlaces = 6

// coverage is how much of an index trades. Its values are at the previous adjusted closes.
type coverage struct {
	traded, accounted                 int32           // constituents that have traded; and those, or halted ones
	tradedValue, haltedValue, trading decimal.Decimal // trading is traded and not halted
	tradedWeight                      decimal.Decimal
}

// value returns the worth of a running index. Its prices and rates were found when the day opened, and are never lost.
func (c *calculator) value(b *book.Book, k *book.Basket, rates book.Rates, price func(place int) exact.Fixed) decimal.Decimal {
	value, err := b.Value(k, c.files[0].Currency, rates, price)
	if err != nil {
		panic("a running index cannot be valued: " + err.Error())
	}
	return value
}

// previousValue returns the worth of the constituents that match, at the previous adjusted closes.
func (c *calculator) previousValue(k *book.Basket, match func(*state.Tape) bool) decimal.Decimal {
	return c.value(c.Book, k, c.Book.Closing, func(place int) exact.Fixed {
		if match(&c.Tape[place]) {
			return c.Book.ClosePrice(place)
		}
		return exact.Fixed{}
	})
}

func hasTraded(t *state.Tape) bool { return t.Traded }

func (c *calculator) cover(k *book.Basket) (cover coverage) {
	cover.traded = c.Book.Count(k, func(place int) bool { return c.Tape[place].Traded })
	cover.tradedValue = c.previousValue(k, hasTraded)
	cover.tradedWeight = exact.DivRound(cover.tradedValue, k.Value, weightPlaces)
	if c.today.rules.Opening.Rule == rules.OpenAfterForerunner {
		cover.accounted = c.Book.Count(k, func(place int) bool { return c.Tape[place].Traded || isHalted(&c.Tape[place]) })
		cover.haltedValue = c.previousValue(k, isHalted)
		cover.trading = c.previousValue(k, func(t *state.Tape) bool { return t.Traded && !isHalted(t) })
	}
	return cover
}

// intraday publishes each running index's level at a stamp before the close.
func (c *calculator) intraday(stamp calendar.Instant) {
	day, baskets := c.day(), c.Book.Baskets
	if day.coverage == nil {
		day.coverage = make([]coverage, len(baskets))
		for i := range baskets {
			if baskets[i].Running() {
				day.coverage[i] = c.cover(&baskets[i])
			}
		}
	}
	rates, incomplete := c.currentRates(), c.incomplete(stamp)
	batch := &message.Batch{Family: c.Family, Date: day.Date, PreviousDate: c.Book.Date, Time: stamp, Levels: make([]message.IndexLevel, 0, len(baskets))}
	for i := range baskets {
		k, cover := &baskets[i], &day.coverage[i]
		if !k.Running() || c.index(k.Index).Suspended {
			continue
		}
		index := c.index(k.Index)
		level := message.IndexLevel{
			Index: k.Index, Phase: phase(day, index, k, cover, stamp), Indicative: incomplete || index.Indicative || c.inDoubt(k),
			Previous: k.Close, Constituents: int32(len(k.Members)), Traded: cover.traded, TradedWeight: cover.tradedWeight, Dividends: k.Dividends,
		}
		if level.Phase == schemas.StatusForerunner {
			level.Level = c.forerunner(k, rates, stamp)
		} else {
			level.Level = k.Level(c.value(c.Book, k, rates, c.lastPrice))
		}
		batch.Levels = append(batch.Levels, level)
		// Family book 3.1.4.
		if day.rules.Opening.Preliminary && index.Opened && !index.ReferenceOpened && cover.traded == level.Constituents {
			index.ReferenceOpened = true
			level.Phase, level.Level = schemas.StatusPreliminaryOpen, k.Level(c.value(c.Book, k, rates, c.openingPrice))
			batch.Levels = append(batch.Levels, level)
		}
	}
	c.send(batch)
}

// send publishes a batch's levels and hands it on.
func (c *calculator) send(batch *message.Batch) {
	// Only a close can stop a price index, so before it a level that is too large is left out.
	batch.Levels = slices.DeleteFunc(batch.Levels, func(level message.IndexLevel) bool {
		err := domain.CheckLevel(level.Level, level.Previous)
		if err != nil {
			c.out.Report(schemas.Reject{
				Family: c.Family, Index: level.Index, Severity: schemas.SeverityRejected,
				Reason: fmt.Sprintf("%s and the indices derived from it have no %s level at %s: %v", level.Index, level.Phase, batch.Time, err),
			})
		}
		return err != nil
	})
	for i := range batch.Levels {
		level := &batch.Levels[i]
		series.Publish(c.out, batch, c.listing(level.Index), level, &c.index(level.Index).Levels)
	}
	series.Forward(c.out, core.Prices, batch)
}

func (c *calculator) lastPrice(place int) exact.Fixed { return c.Tape[place].Price }

func (c *calculator) openingPrice(place int) exact.Fixed {
	if tape := &c.Tape[place]; tape.Open.Rank > 0 {
		return tape.Open.Price
	}
	return c.Tape[place].Price
}

// forerunner is the previous close, moved by the change of the stocks that it covers: before the open those with a
// theoretical price, and then those that have traded (2009 book 2.6.1, 2.6.2).
func (c *calculator) forerunner(k *book.Basket, rates book.Rates, stamp calendar.Instant) decimal.Decimal {
	covered, price := hasTraded, func(t *state.Tape) exact.Fixed { return t.Price }
	if stamp <= c.today.Open {
		covered = func(t *state.Tape) bool { return t.Theoretical.Rank > 0 }
		price = func(t *state.Tape) exact.Fixed { return t.Theoretical.Price }
	}
	before := c.previousValue(k, covered)
	if !before.IsPositive() {
		return k.Close
	}
	now := c.value(c.Book, k, rates, func(place int) exact.Fixed {
		if tape := &c.Tape[place]; covered(tape) {
			return price(tape)
		}
		return exact.Fixed{}
	})
	return exact.DivRound(k.Close.Mul(now), before, exact.Places)
}
