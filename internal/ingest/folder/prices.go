package folder

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// priceColumns are those of prices.csv.
type priceColumns struct{ date, isin, closing, open, volume, turnover, shares *table.Column }

func (r *reader) readPrices(t *table.Table) {
	c := priceColumns{
		date: t.Need(table.Dates, "date"), isin: t.Need(table.Texts, "isin"), closing: t.Need(table.Numbers, "close"),
		open: t.May(table.Numbers, "open"), volume: t.May(table.Volumes, "volume"),
		turnover: t.May(table.Counts, "turnover"), shares: t.May(table.Counts, "shares"),
	}
	t.Stacks = true
	t.Knows = func(code market.ISIN) bool { return r.currencyOf(code) != "" }
	r.closedDays = map[calendar.Date]bool{}
	buffer := make(payload, 0, 256)
	var checked calendar.Date
	t.Each(&r.faults, func() {
		row := dataset.Price{Date: c.date.Date(), Line: t.Line()}
		stock := r.stock(t, c.isin)
		if stock < 0 {
			return
		}
		row.ISIN = r.stocks[stock]
		// In a correction an empty close takes back a day's trades. A wide table's gaps say nothing of the kind.
		row.Cancelled = r.Correction && c.closing.Empty() && t.Shape() == table.Long
		if !row.Cancelled && c.closing.Missing() {
			t.Tally("close", func() string {
				return fmt.Sprintf("%s has no close on %s, which is taken as no price that day", row.ISIN, row.Date)
			})
			return
		}
		c.readFigures(&row, r.currencies[stock])
		if !t.Sound() {
			return
		}
		if row.Date != checked && r.isTradingDay(row.Date) {
			r.checkDay(t, row.Date)
		} else if row.Date != checked {
			r.closedDays[row.Date] = true // The row is judged once it is sorted after the close before it.
		}
		checked = row.Date
		r.prices.add(encodePrice(buffer, stock, &row))
	})
	if t.Has("Adj Close") || t.Has("Stock Splits") || t.Has("Dividends") || t.Shape() == table.Grouped {
		r.warnings.Addf("%s has Yahoo's columns, so its closes may be adjusted, and a dividend or split would then count twice: divisor convert undoes that", r.names["prices"])
	}
}

func (c *priceColumns) readFigures(row *dataset.Price, currency market.Currency) {
	if !row.Cancelled {
		row.Close = c.closing.Fixed(currency)
		if row.Close.IsZero() {
			c.closing.Failf("must be above 0: leave out the row of a stock that has no price")
		}
	}
	row.Open = optional(c.open, currency)
	row.Volume = optional(c.volume, "")
	row.Turnover = optional(c.turnover, currency)
	row.Shares = optional(c.shares, "")
	if row.Open.Valid && row.Open.IsZero() {
		c.open.Failf("must be above 0, or empty")
	}
	if row.Shares.Valid && row.Shares.IsZero() {
		c.shares.Failf("must be above 0, or empty")
	}
}

func optional(c *table.Column, currency market.Currency) dataset.Optional {
	if c.Missing() {
		return dataset.Optional{}
	}
	return dataset.Optional{Fixed: c.Fixed(currency), Valid: true}
}

// fillers counts the rows on days without trading that only repeat the last close.
type fillers struct {
	first dataset.Price
	rows  int
}

// checkFiller lets a row on a day without trading pass if it says nothing new.
func (r *reader) checkFiller(seen *fillers, last, price *dataset.Price) {
	if price.Cancelled || price.Close != last.Close {
		r.faults.Addf("%s:%d: %v", r.names["prices"], price.Line, r.errClosed(price.Date))
		return
	}
	if seen.rows == 0 {
		seen.first = *price
	}
	seen.rows++
}

func (r *reader) noteFillers(seen *fillers) {
	if seen.rows > 0 {
		first := fmt.Sprintf("%s:%d: a row that repeats the last close on a day without trading, as of %s on %s, is left out", r.names["prices"], seen.first.Line, seen.first.ISIN, seen.first.Date)
		r.warnings.Addf("%s", table.Counted(first, seen.rows))
	}
}
