package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
)

// suspensions returns the stocks that are suspended and have had no trade since.
func (c *calculator) suspensions() []book.Suspension {
	var suspensions []book.Suspension
	for place := range c.Tape {
		if stock := &c.Tape[place]; stock.Suspended && isHalted(stock) {
			suspensions = append(suspensions, book.Suspension{ISIN: c.Book.Stocks[place].ISIN, Date: stock.StatusTime.Date(c.zone())})
		}
	}
	return suspensions
}
