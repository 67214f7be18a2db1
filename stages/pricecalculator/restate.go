package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// restate calculates the kept days again, from the original history and from the corrected one, and replaces the book.
// It publishes the days from firstChanged on, or from an earlier one after settled whose levels differ.
func (c *calculator) restate(original *history, settled, firstChanged calendar.Date, correction *domain.Correction) {
	oldBook := c.oldestBook()
	newBook := c.oldestBook()
	// The settled days keep their instruments, but the bids and weights after them may need their closes.
	settledLedger := original.ledger
	settledLedger.Events = c.Ledger.Events
	settledLedger.Compositions = c.Ledger.Compositions
	for i := range c.Days {
		oldDay := &original.days[i]
		newDay := &c.Days[i]
		date := newDay.Day.Date
		previousDate := newBook.Date
		file := c.rulesOn(date)
		ledger := &c.Ledger
		if date <= settled {
			ledger = &settledLedger
		}
		c.refreshCheckpoint(newBook)
		runDay(oldBook, file, &original.ledger, c.WholeDay(oldDay))
		outcome := c.rerunDay(newBook, ledger, i)

		batch := c.closingBatch(newBook, newDay, previousDate)
		if date > settled && hashLevels(batch) != hashLevels(c.closingBatch(oldBook, oldDay, previousDate)) {
			firstChanged = min(firstChanged, date)
		}
		if date < firstChanged {
			continue
		}
		c.publishListings(c.changedListings(date))
		c.publishRestatedOutcome(newBook, date, outcome, correction)
		c.reportLostCloses(oldBook, newBook)
		batch.Ranges = correction.RangesOn(date)
		batch.Restated = true
		batch.Correction = reasonFor(correction)
		c.publishClose(batch, newBook)
	}
	c.refreshCheckpoint(newBook)
	c.replaceBook(newBook, firstChanged, correction)
}

// runDay opens and closes a day in a book, and returns the adjustments and reports of both.
func runDay(b *book.Book, file *rules.Family, ledger *book.Ledger, day *book.Day) book.Outcome {
	outcome := b.Open(file, ledger, day.Date)
	notices := b.Close(file, ledger, day)
	outcome.Notices = append(outcome.Notices, notices...)
	return outcome
}

// replaceBook goes on from a book that is restated up to the last close. If a day was open, it opens that day again.
func (c *calculator) replaceBook(restated *book.Book, firstChanged calendar.Date, correction *domain.Correction) {
	opened := c.Book.Opened
	jumps := c.priceJumps()
	c.Book = restated
	if opened > restated.Date {
		c.publishListings(c.changedListings(opened))
		outcome := c.openToday(opened, nil)
		c.publishRestatedOutcome(restated, opened, outcome, correction)
	} else if firstChanged > restated.Date {
		c.republishClose(reasonFor(correction)) // no close has changed, but the next day's portfolios may have
	}
	c.followRenames(jumps)
	c.resetLastPrices()
	c.rejudgeToday(jumps)
}

func reasonFor(correction *domain.Correction) string { return correction.By + ": " + correction.Reason }

// hashLevels returns a hash of the figures that decide whether a correction has changed a day.
func hashLevels(batch *message.Batch) int64 {
	var values []any
	for _, level := range batch.Levels {
		figure, previous := level.Figures()
		values = append(values, level.Index, level.Phase, level.Indicative, figure, previous, level.Divisor)
		if level.Dividends != nil {
			values = append(values, level.Dividends.Gross, level.Dividends.Net)
		}
	}
	return domain.Hash(values...)
}

// publishRestatedOutcome publishes a day's overnight adjustments at the new revision,
// after a record for each running index that says why.
func (c *calculator) publishRestatedOutcome(b *book.Book, date calendar.Date, outcome book.Outcome, correction *domain.Correction) {
	var headers []schemas.Adjustment
	for i := range b.Baskets {
		basket := &b.Baskets[i]
		if !basket.Running() {
			continue
		}
		headers = append(headers, schemas.Adjustment{
			Index:         basket.Index,
			Date:          date,
			Status:        schemas.AdjustmentApplied,
			Cause:         "correction",
			Event:         correction.ID,
			Section:       c.rulesOn(date).Actions.Sections["correction"],
			Reason:        reasonFor(correction),
			DivisorBefore: basket.Divisor,
			DivisorAfter:  basket.Divisor,
		})
	}
	outcome.Adjustments = slices.Concat(headers, outcome.Adjustments)
	c.publishOutcome(outcome, min(c.closingStamp(date), c.Last), c.Revision)
}

// reportLostCloses reports the closes that were published and that the corrected data do not give.
func (c *calculator) reportLostCloses(oldBook, newBook *book.Book) {
	for i := range oldBook.Baskets {
		old := &oldBook.Baskets[i]
		restated := newBook.Basket(old.Index)
		stillRunning := restated != nil && restated.Running()
		if old.Running() && !stillRunning {
			c.reportIndex(old.Index, schemas.SeverityStopped, "after the correction, %s has no close on %s: the one published no longer stands",
				old.Index, newBook.Date)
		}
	}
}
