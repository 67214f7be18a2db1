package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// keptCheckpoints is enough for the older one always to be as old as a correction reaches.
const keptCheckpoints = 2

// checkpointIfDue copies the book every limits.CorrectionDays closes, and drops the days and reference data from before
// the oldest copy that it keeps. No day may be open.
func (c *calculator) checkpointIfDue() {
	if len(c.Checkpoints) > 0 {
		newest := c.Checkpoints[len(c.Checkpoints)-1].Date
		if len(c.closedDaysAfter(newest)) < limits.CorrectionDays {
			return
		}
	}
	c.Checkpoints = append(c.Checkpoints, *c.Book.Clone())
	c.Checkpoints = slices.Delete(c.Checkpoints, 0, max(0, len(c.Checkpoints)-keptCheckpoints))
	oldest := c.Checkpoints[0].Date
	c.Days = slices.Delete(c.Days, 0, len(c.Days)-len(c.closedDaysAfter(oldest)))
	c.Ledger.Forget(oldest)
	c.forgetOldRows()
}

// trimLists gives back the spare room of the long lists, which seldom grow once a day has been opened.
func (c *calculator) trimLists() {
	c.Tape = trimmed(c.Tape)
	c.Roster = trimmed(c.Roster)
	c.Book.Stocks = trimmed(c.Book.Stocks)
	c.Ledger.Instruments = trimmed(c.Ledger.Instruments)
}

func trimmed[T any](list []T) []T {
	if cap(list)-len(list) > len(list)/8 {
		return slices.Clone(list)
	}
	return list
}

// closedDaysAfter returns the part of Days that is after a date. It is no copy.
func (c *calculator) closedDaysAfter(date calendar.Date) []state.ClosedDay {
	at := len(c.Days)
	for at > 0 && c.Days[at-1].Day.Date > date {
		at--
	}
	return c.Days[at:]
}

// oldestBook returns a copy of the oldest checkpoint, with every stock at the place that it has in the current book.
func (c *calculator) oldestBook() *book.Book {
	b := c.Checkpoints[0].Clone()
	for i := range c.Book.Stocks {
		b.Place(c.Book.Stocks[i].ISIN) // adds the stock if it is new
	}
	return b
}

// refreshCheckpoint replaces the newest checkpoint by a book that is being calculated again, if that has reached its date.
func (c *calculator) refreshCheckpoint(b *book.Book) {
	newest := &c.Checkpoints[len(c.Checkpoints)-1]
	if newest.Date == b.Date {
		*newest = *b.Clone()
	}
}

// recoverPastCloses goes over the kept days again, for the closes that a bid announced after its terms date needs, or a
// composition by weight announced after its as_of. It publishes nothing.
func (c *calculator) recoverPastCloses() {
	b := c.oldestBook()
	for i := range c.Days {
		day := c.WholeDay(&c.Days[i])
		file := c.rulesOn(day.Date)
		c.refreshCheckpoint(b)
		b.Open(file, &c.Ledger, day.Date)
		b.Close(file, &c.Ledger, day)
	}
	c.refreshCheckpoint(b)
	if c.dayIsOpen() {
		b.Open(c.today().rules, &c.Ledger, c.Book.Opened)
	}
	c.Book.Terms = b.Terms
	c.Book.Weighings = b.Weighings
}
