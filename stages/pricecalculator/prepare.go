package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// preparedDay is the work of opening the next day, done ahead so that its first level need not wait for it.
// It follows from the book, the closed days, the ledger and the pipeline files, and must be dropped when one of them changes.
type preparedDay struct {
	// book is a copy of the family's, after the overnight steps.
	book    *book.Book
	outcome book.Outcome
	// inspection is what inspectNight returned while so many closed days were kept; nil under version 1.
	inspection *inspection
	days       int
	// listings is what changedListings returned, to a calculator that was a lead or not as asLead says.
	listings []message.Listing
	asLead   bool
	// stocks is how many the family's book had.
	stocks int
}

// Prepare implements core.Preparer: between two days, it does the next one's overnight steps on a copy of the book.
func (c *calculator) Prepare() {
	if c.Book == nil || c.Retirement.Ended || c.dayIsOpen() || c.isPastLastDay() {
		return
	}
	today := c.today()
	if today.triedPreparing {
		return
	}
	today.triedPreparing = true
	opened, outcome := c.Book.OpenCopy(today.rules, &c.Ledger, today.Date)
	prepared := &preparedDay{
		book:     opened,
		outcome:  outcome,
		listings: c.changedListings(today.Date),
		asLead:   c.isLead(),
		stocks:   len(c.Book.Stocks),
		days:     len(c.Days),
	}
	if c.Version.Has(version.Doubts) {
		prepared.inspection = c.inspectNight(opened, &c.Ledger, &outcome, listComposed(c.Book, &c.Ledger, today.Date))
	}
	today.prepared = prepared
}

// dropPrepared forgets what Prepare did, so that its next call starts again.
func (c *calculator) dropPrepared() {
	if c.cachedDay != nil {
		c.cachedDay.prepared = nil
		c.cachedDay.triedPreparing = false
	}
}

// takePrepared returns the prepared day once, or nil. Market data may have brought a new stock or reference rate since.
func (c *calculator) takePrepared() *preparedDay {
	prepared := c.today().prepared
	c.dropPrepared()
	if prepared == nil || prepared.stocks != len(c.Book.Stocks) || !slices.Equal(prepared.book.ECB, c.Book.ECB) {
		return nil
	}
	return prepared
}

// isMarketData reports whether an entry holds nothing but a frame or a deadline. Any other may change the next opening.
func isMarketData(entry *message.Entry) bool {
	return *entry == message.Entry{Family: entry.Family, Version: entry.Version, Frame: entry.Frame, Deadline: entry.Deadline}
}
