// Package folder reads a data folder. Its files go in, in any form that package table reads; checked rows come out,
// in an order that does not depend on the files'. Reference data is held in memory. Prices, trades and rates are
// sorted through a temporary file, so memory does not grow with them.
package folder

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Data is a folder's content. It is a dataset.Series.
type Data struct {
	dataset.Tables

	stocks                []market.ISIN // the sorters hold positions in this list
	prices, quotes, rates sorter
	closedDays            map[calendar.Date]bool // without trading, whose rows in prices are left out

	// What Gaps needs of the prices and trades, noted as they are read.
	firstPrices []calendar.Instant // by position in stocks; 0 for none. A close counts at its date's midnight in UTC
	priceDays   []calendar.Date    // those with a row in prices, in order
}

// notePrice takes the time of a price of the stock at a position.
func (d *Data) notePrice(stock int, at calendar.Instant) {
	for len(d.firstPrices) <= stock {
		d.firstPrices = append(d.firstPrices, 0)
	}
	if first := &d.firstPrices[stock]; *first == 0 || at < *first {
		*first = at
	}
}

// noteClose takes the rows of prices in order of date.
func (d *Data) noteClose(stock int, date calendar.Date) {
	d.notePrice(stock, calendar.InstantOf(date.UTC()))
	if len(d.priceDays) == 0 || d.priceDays[len(d.priceDays)-1] != date {
		d.priceDays = append(d.priceDays, date)
	}
}
