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
}
