package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// rewind returns the oldest checkpoint, with every stock at the place that it has on the tape.
func (c *calculator) rewind() *book.Book {
	b := c.Checkpoints[0].Clone()
	for i := range c.Book.Stocks {
		b.Place(c.Book.Stocks[i].ISIN)
	}
	return b
}

// recoverTerms goes over the kept days again, for the closes that a bid announced after its terms date needs.
func (c *calculator) recoverTerms() {
	b := c.rewind()
	for i := range c.Days {
		day := &c.Days[i].Day
		c.refreshCheckpoint(b)
		b.Open(c.rulesOn(day.Date), &c.Ledger, day.Date)
		b.Close(c.rulesOn(day.Date), &c.Ledger, day)
	}
	c.refreshCheckpoint(b)
	if c.Book.Opened > c.Book.Date {
		b.Open(c.day().rules, &c.Ledger, c.Book.Opened)
	}
	c.Book.Terms = b.Terms
}

func (c *calculator) refreshCheckpoint(b *book.Book) {
	if last := len(c.Checkpoints) - 1; c.Checkpoints[last].Date == b.Date {
		c.Checkpoints[last] = *b.Clone()
	}
}

// restate calculates the days after settled again, beside their old selves, and sends them from the first that differs,
// or from the day that the correction names.
func (c *calculator) restate(was *history, settled, from calendar.Date, correction *domain.Correction) {
	why := correction.By + ": " + correction.Reason
	old, b := c.rewind(), c.rewind()
	// The settled days keep their instruments, but the bids after them may need their closes.
	settledLedger := was.ledger
	settledLedger.Events = c.Ledger.Events
	for i := range c.Days {
		closed, previous := &c.Days[i], b.Date
		date, file, ledger := closed.Day.Date, c.rulesOn(closed.Day.Date), &c.Ledger
		if date <= settled {
			ledger = &settledLedger
		}
		c.refreshCheckpoint(b)
		old.Open(file, &was.ledger, date)
		old.Close(file, &was.ledger, &was.days[i].Day)
		night := b.Open(file, ledger, date)
		night.Notices = append(night.Notices, b.Close(file, ledger, &closed.Day)...)
		batch := c.closingBatch(b, closed, previous)
		if date > settled && digest(batch) != digest(c.closingBatch(old, &was.days[i], previous)) {
			from = min(from, date)
		}
		if date >= from {
			c.enrol(date)
			c.announceAgain(b, date, night, correction.ID, why)
			c.withdrawn(old, b)
			batch.Restated, batch.Correction = true, why
			c.sendClose(batch, b)
		}
	}
	c.refreshCheckpoint(b)
	opened, restated := c.Book.Opened, from <= b.Date
	c.Book = b
	if opened > b.Date {
		c.enrol(opened)
		c.announceAgain(b, opened, b.Open(c.rulesOn(opened), &c.Ledger, opened), correction.ID, why)
	} else if !restated {
		c.reissue(why)
	}
	c.resetPrices()
}

func digest(batch *message.Batch) int64 {
	var values []any
	for _, level := range batch.Levels {
		values = append(values, level.Index, level.Phase, level.Indicative, level.Level, level.Previous, level.Divisor)
		if level.Dividends != nil {
			values = append(values, level.Dividends.Gross, level.Dividends.Net)
		}
	}
	return domain.Hash(values...)
}

// announceAgain publishes a day's overnight adjustments at the new revision, after a record that says why.
func (c *calculator) announceAgain(b *book.Book, date calendar.Date, night book.Outcome, id, why string) {
	file := c.rulesOn(date)
	var heads []schemas.Adjustment
	for i := range b.Baskets {
		if k := &b.Baskets[i]; k.Running() {
			heads = append(heads, schemas.Adjustment{
				Index: k.Index, Date: date, Status: schemas.AdjustmentApplied, Cause: "correction", Event: id,
				Section: file.Actions.Sections["correction"], Reason: why, DivisorBefore: k.Divisor, DivisorAfter: k.Divisor,
			})
		}
	}
	night.Adjustments = slices.Concat(heads, night.Adjustments)
	c.announce(night, min(file.Day(date).Closing, c.Last), c.Revision)
}

// withdrawn reports the closes that were published and that the corrected data no longer give.
func (c *calculator) withdrawn(old, b *book.Book) {
	for i := range old.Baskets {
		if k := b.Basket(old.Baskets[i].Index); old.Baskets[i].Running() && (k == nil || !k.Running()) {
			c.out.Report(schemas.Reject{
				Family: c.Family, Index: old.Baskets[i].Index, Severity: schemas.SeverityStopped,
				Reason: "after the correction, " + old.Baskets[i].Index + " has no close on " + b.Date.String() + ": the one published no longer stands",
			})
		}
	}
}
