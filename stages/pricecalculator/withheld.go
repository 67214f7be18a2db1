package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// fx-normaliser withholds most trades of a stock that it does not know an index may hold, and says so in its frames.
// If an index holds the stock all the same, because an entry has overtaken its announcement, no level is firm until
// the last of those trades is released.

// applyWithholding takes a quote of the kind Withheld or Released. A release of what was not withheld changes nothing.
func (c *calculator) applyWithholding(quote *domain.Quote) {
	place, found := c.Book.Find(quote.ISIN)
	if !found || quote.Time < c.today().Midnight {
		return
	}
	stock := &c.Tape[place]
	switch {
	case quote.Kind == domain.Withheld:
		forgetLostRelease(stock, quote.Time)
		stock.Withheld++
		stock.WithheldAt = max(stock.WithheldAt, quote.Time)
	case stock.Withheld > 0 && periodOf(quote.Time) == periodOf(stock.WithheldAt):
		stock.Withheld--
		c.applyTrade(stock, quote)
	}
}

// forgetLostRelease takes the stamp of a stock's trade. One of a later period stands in for a release that was lost with
// fx-normaliser's state, as in an import.
func forgetLostRelease(stock *state.Tape, stamp calendar.Instant) {
	if stock.Withheld > 0 && periodOf(stamp) > periodOf(stock.WithheldAt) {
		stock.Withheld = 0
	}
}

// periodOf numbers the periods, by whose ends all withheld trades are released.
func periodOf(stamp calendar.Instant) int64 {
	return int64(stamp) / limits.WithholdingPeriod.Microseconds()
}

// lacksWithheldClose reports whether a stock's close, at the end of a day, lacks trades that were never released.
func lacksWithheldClose(stock *state.Tape) bool {
	if hasPriceToday(stock) {
		return stock.Withheld > 0 && !hasClosingPrice(stock)
	}
	return stock.WithheldClose
}

// withheldPrices returns a doubt for each constituent whose last price or previous close lacks withheld trades.
func (c *calculator) withheldPrices(stamp calendar.Instant) []doubt.Doubt {
	var doubts []doubt.Doubt
	today := c.today()
	for _, place := range c.inspectToday().allConstituents() {
		stock := &c.Tape[place]
		isClosed := stamp == today.Closing && hasClosingPrice(stock)
		if stock.WithheldClose || stock.Withheld > 0 && !isClosed {
			doubts = append(doubts, doubt.Doubt{Kind: doubt.WithheldPrice, Stock: c.Book.Stocks[place].ISIN, Date: today.Date, Since: stamp})
		}
	}
	slices.SortFunc(doubts, doubt.Compare)
	return doubts
}

// settleWithheld ends the doubt about the previous close of a stock for which an operator has given or confirmed a price.
func (c *calculator) settleWithheld(isin market.ISIN) {
	if place, found := c.Book.Find(isin); found {
		c.Tape[place].WithheldClose = false
	}
}
