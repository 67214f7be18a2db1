package pricecalculator

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// publishDueLevels publishes every level that is due, or as many as the sink takes.
func (c *calculator) publishDueLevels() {
	if c.Book == nil {
		if !c.canCreateBook() {
			return
		}
		c.createBook()
	}
	defer c.retireIfDue()
	bounded, isBounded := c.out.(core.Bounded)
	forcedBefore := false
	for {
		stamp, forced := c.dueStamp()
		if stamp == 0 {
			return
		}
		if forced && !forcedBefore {
			c.warnOfFullBuffer(stamp)
			forcedBefore = true
		}
		c.publishStamp(stamp)
		if isBounded && bounded.Full() {
			return
		}
	}
}

// warnOfFullBuffer reports that levels go on without a partition, if this stamp is the first past its watermark.
func (c *calculator) warnOfFullBuffer(stamp calendar.Instant) {
	interval := calendar.Instant(c.today().Interval.Microseconds())
	if stamp-c.lowWatermark() <= interval {
		c.report(schemas.SeverityWarning, "over %d prices wait for a partition that stands at %s; levels go on without it, as indicative",
			limits.BufferedQuotes, c.lowWatermark())
	}
}

// Paused implements core.Pauser: it reports whether a level is due that the sink had no room for.
func (c *calculator) Paused() bool {
	if c.Book == nil {
		return false
	}
	stamp, _ := c.dueStamp()
	return stamp != 0
}

// Resume implements core.Pauser: it goes on with the levels that are due.
func (c *calculator) Resume(out core.Sink) {
	c.out = out
	c.publishDueLevels()
}

// publishStamp applies the market data and commands that are due by the next stamp, and publishes its levels.
func (c *calculator) publishStamp(stamp calendar.Instant) {
	c.stamp = stamp
	due := c.removeDueFrames(stamp)
	defer c.dropDueFrames()
	c.noteDueFrames(due, stamp)
	for i := range due {
		for _, rate := range due[i].Rates {
			c.applyRate(rate)
		}
	}
	if !c.dayIsOpen() {
		c.applyLateFirstCloses(due)
		c.openDay(stamp)
		c.trimLists()
	}
	c.applyQuotes(due, stamp)
	c.applyCommands(stamp)
	c.Last = stamp
	c.today().liveDoubts = c.findLiveDoubts(stamp)
	if stamp == c.today().Closing {
		c.noteCloses()
		c.closeDay(stamp)
		c.takeQueuedLate()
	} else {
		c.publishIntraday(stamp)
	}
	c.publishAbsences(stamp)
}

// show tells the sink what a batch's levels were calculated from, if the sink is a witness.
func (c *calculator) show(batch *message.Batch, b *book.Book, rates book.Rates) {
	if witness, isWitness := c.out.(state.Witness); isWitness {
		witness.Witness(state.Valuation{Family: &c.PriceState, Rules: c.rulesOn(batch.Date), Book: b, Rates: rates, Batch: batch})
	}
}

// publishBatch publishes a batch's levels and hands it to the next stage.
func (c *calculator) publishBatch(batch *message.Batch) {
	c.publishLevels(batch)
	c.forward(batch)
}

// publishLevels publishes a batch's levels. One that is out of range is reported and taken out of the batch, since
// only a close can stop a price index.
func (c *calculator) publishLevels(batch *message.Batch) {
	inRange := batch.Levels[:0]
	for _, level := range batch.Levels {
		if err := level.Check(); err != nil {
			c.out.Report(c.newReject(level.Index, schemas.SeverityRejected, "%s and the indices derived from it have no %s level at %s: %v",
				level.Index, level.Phase, batch.Time, err))
			continue
		}
		inRange = append(inRange, level)
	}
	batch.Levels = inRange
	for i := range batch.Levels {
		level := &batch.Levels[i]
		listing, index := c.lookUp(i, level.Index)
		c.publisher.Publish(c.out, batch, listing, level, &index.Levels)
		standingOf(index, listing).NoteLevel(c.out, batch, level)
	}
}

// setLevel sets a level to its running basket's, at a price for each place in the book.
func (c *calculator) setLevel(level *message.IndexLevel, b *book.Book, basket *book.Basket, rates book.Rates, price func(place int) exact.Fixed) {
	total := c.total(b, basket, rates, price)
	if fixed, fits := total.Over(basket.Divisor); fits {
		level.SetFixedLevel(fixed)
	} else {
		level.SetLevel(basket.Level(total.Decimal()))
	}
}

// value returns total as a decimal.
func (c *calculator) value(b *book.Book, basket *book.Basket, rates book.Rates, price func(place int) exact.Fixed) decimal.Decimal {
	total := c.total(b, basket, rates, price)
	return total.Decimal()
}

// total returns a basket's capitalisation in the family's currency, at a price for each place in the book.
// The basket must be running: its prices and rates were then found when the day opened, and are never lost.
func (c *calculator) total(b *book.Book, basket *book.Basket, rates book.Rates, price func(place int) exact.Fixed) exact.Total {
	total, err := b.Total(basket, c.currency(), rates, price)
	if err != nil {
		panic("a running index cannot be valued: " + err.Error())
	}
	return total
}
