package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/version"
)

// raiseVersion takes an entry's version, if that is higher than the family's. Records and the rules within a day change
// at once. The rules of the book change with the next day to open, so that a correction calculates each day as it was.
func (c *calculator) raiseVersion(number version.Number) {
	if number.OrFirst() <= c.Version.OrFirst() {
		return
	}
	c.Version = number
	raise := book.Raise{Version: number}
	if c.Book != nil {
		raise.From = c.Book.Opened + 1
	}
	c.Ledger.Raises = append(c.Ledger.Raises, raise)
	c.cachedDay = nil
}
