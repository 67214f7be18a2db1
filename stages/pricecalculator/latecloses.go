package pricecalculator

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// A late price is one that would have been a constituent's close, had it come before the closing level: a closing
// price, or the last trade of a stock that had none. It is reported as soon as the journal has both it and that level,
// and kept until its day is corrected or confirmed. So is a late closing rate.

const lateAdvice = "that day had closed, so a correction is needed: see `divisor correct --late-closes`"

// noteCloses remembers which quote each stock's close rests on. Call it before the day is cleared.
func (c *calculator) noteCloses() {
	if !c.Version.Has(version.LiveFeed) {
		return
	}
	feed := &c.Feed
	feed.Closes = append(feed.Closes, make([]state.Mark, len(c.Tape)-len(feed.Closes))...)
	for place := range c.Tape {
		switch stock := &c.Tape[place]; {
		case hasClosingPrice(stock):
			feed.Closes[place] = state.Mark{Time: stock.Close.Time, Rank: stock.Close.Rank}
		case hasPriceToday(stock):
			feed.Closes[place] = state.Mark{Time: stock.Time, Rank: rankTrade}
		}
	}
}

// takeQueuedLate follows a closing level. The rest of that day's frames would not be looked at before the next one's.
func (c *calculator) takeQueuedLate() {
	if !c.Version.Has(version.LiveFeed) {
		return
	}
	feed := &c.Feed
	feed.LatePrices = slices.DeleteFunc(feed.LatePrices, func(late state.LatePrice) bool { return c.correctableDay(late.Date) == nil })
	feed.LateRates = slices.DeleteFunc(feed.LateRates, func(late state.LateRate) bool { return c.correctableDay(late.Date) == nil })
	midnight := c.today().Midnight
	for i := range c.Sources {
		frames := c.Sources[i].Frames
		for j := 0; j < len(frames) && frames[j].Due <= midnight; j++ {
			c.buffered -= frameSize(&frames[j])
			unpackInto(nil, &frames[j])
			c.takeLate(&frames[j])
			c.buffered += frameSize(&frames[j])
		}
	}
}

// takeLate keeps and reports a frame's late prices and rates. It takes those prices out of the frame.
func (c *calculator) takeLate(frame *message.Frame) {
	if c.Book == nil || len(c.Days) == 0 {
		return
	}
	midnight := c.today().Midnight
	for _, rate := range frame.Rates {
		if rate.Time < midnight {
			c.noteLateRate(rate)
		}
	}
	if !slices.ContainsFunc(frame.Quotes, func(quote domain.Quote) bool { return quote.Time < midnight }) {
		return
	}
	others := make([]domain.Quote, 0, len(frame.Quotes))
	for i := range frame.Quotes {
		quote := &frame.Quotes[i]
		isTaken := quote.Time < midnight && c.takeLatePrice(quote)
		if !isTaken {
			others = append(others, *quote)
		}
	}
	frame.Quotes = others
}

// correctableDay returns a day that has closed and that a correction reaches, or nil.
func (c *calculator) correctableDay(date calendar.Date) *state.ClosedDay {
	for i := len(c.Days) - 1; i >= max(0, len(c.Days)-limits.CorrectionDays); i-- {
		if c.Days[i].Day.Date == date {
			return &c.Days[i]
		}
	}
	return nil
}

// closingRank returns the rank that a quote has as a close, on a day with that closing level.
func closingRank(quote *domain.Quote, closing calendar.Instant) int32 {
	switch quote.Kind {
	case domain.OfficialClose:
		return rankOfficial
	case domain.Closed:
		return rankAuction
	case domain.Traded, domain.Opened:
		if quote.Time < closing {
			return rankTrade
		}
	}
	return rankNone
}

// takeLatePrice reports whether a quote stamped before today is a late price, and keeps it if so.
func (c *calculator) takeLatePrice(quote *domain.Quote) bool {
	date := quote.Time.Date(c.zone())
	closed := c.correctableDay(date)
	place, found := c.Book.Find(quote.ISIN)
	if closed == nil || !found || place >= len(c.Feed.Closes) {
		return false
	}
	price := rankedPrice(quote, closingRank(quote, c.closingStamp(date)))
	if price.Rank == rankNone || !c.isConstituent(c.Book.CurrentCode(quote.ISIN)) {
		return false
	}
	if c.outranksClose(quote.ISIN, price, c.Feed.Closes[place], closed) {
		c.keepLatePrice(quote, price, closed)
	}
	return true
}

// outranksClose reports whether a price is better than the quote that a day's close rests on. The stock's last close
// rests on last, which is of that day or an earlier one unless the stock has closed again since.
func (c *calculator) outranksClose(isin market.ISIN, price, last state.Mark, closed *state.ClosedDay) bool {
	lastDate := last.Time.Date(c.zone())
	switch {
	case lastDate < closed.Day.Date:
		return true
	case lastDate == closed.Day.Date && compareMarks(price, last) != 0:
		return compareMarks(price, last) > 0
	}
	// Only its price tells an official close that is sent again from one that is amended, and a correction changes that.
	wasCorrected := closed.Checks != nil && findCorrected(closed.Checks, isin) != nil
	return price.Rank == rankOfficial && !wasCorrected
}

func compareMarks(a, b state.Mark) int {
	return cmp.Or(cmp.Compare(a.Rank, b.Rank), cmp.Compare(a.Time, b.Time))
}

// keepLatePrice keeps a late price unless a better one is kept. Of a backlog's trades it reports each stock's first.
func (c *calculator) keepLatePrice(quote *domain.Quote, price state.Mark, closed *state.ClosedDay) {
	date := closed.Day.Date
	at, found := c.findLatePrice(date, quote.ISIN)
	if !found {
		c.Feed.LatePrices = slices.Insert(c.Feed.LatePrices, at, state.LatePrice{Date: date, ISIN: quote.ISIN})
	}
	late := &c.Feed.LatePrices[at]
	if compareMarks(price, late.Close) < 0 || price == late.Close {
		return
	}
	wasPending := late.Pending
	late.Close = price
	late.Pending = !slices.ContainsFunc(c.PricesOf(closed), func(used book.DayPrice) bool {
		return used.ISIN == quote.ISIN && used.Close == quote.Price
	})
	if late.Pending && (!wasPending || price.Rank > rankTrade) {
		c.report(schemas.SeverityRejected, "late closing price: the %s of %s at %s, stamped %s, is not in the close of %s: %s",
			quote.Kind, quote.ISIN, quote.Price, quote.Time, date, lateAdvice)
	}
}

func (c *calculator) findLatePrice(date calendar.Date, isin market.ISIN) (at int, found bool) {
	return slices.BinarySearchFunc(c.Feed.LatePrices, isin, func(late state.LatePrice, isin market.ISIN) int {
		return cmp.Or(cmp.Compare(late.Date, date), late.ISIN.Compare(isin))
	})
}

// noteLateRate keeps and reports a rate stamped before today, if a day should have closed at it.
func (c *calculator) noteLateRate(rate domain.FXRate) {
	date := rate.Time.Date(c.zone())
	closed := c.correctableDay(date)
	if closed == nil || rate.Kind == domain.ECB || rate.Time >= c.closingStamp(date) {
		return
	}
	used, _ := closed.Day.Closing.Get(rate.Currency)
	if !c.closesBetter(rate, used) || !slices.Contains(c.Book.Currencies(c.currency()), rate.Currency) {
		return
	}
	at := slices.IndexFunc(c.Feed.LateRates, func(late state.LateRate) bool { return late.Date == date && late.Rate.Currency == rate.Currency })
	if at < 0 {
		at = len(c.Feed.LateRates)
		c.Feed.LateRates = append(c.Feed.LateRates, state.LateRate{Date: date})
	}
	late := &c.Feed.LateRates[at]
	if !c.closesBetter(rate, late.Rate) {
		return
	}
	wasPending := late.Pending
	late.Rate = rate
	late.Pending = rate.Rate != used.Rate
	if late.Pending && !wasPending {
		c.report(schemas.SeverityRejected, "late closing rate: the %s of %s at %s, stamped %s, is not in the close of %s: %s",
			rate.Kind, rate.Currency, rate.Rate, rate.Time, date, lateAdvice)
	}
}

// closesBetter reports whether a spot or a fix comes before another rate as the closing rate of its own day.
// That day's fix leads, and then the later stamp (family book 4.2).
func (c *calculator) closesBetter(rate, other domain.FXRate) bool {
	isFix := rate.Kind == domain.Fix
	otherIsFix := other.Kind == domain.Fix && other.Time.Date(c.zone()) == rate.Time.Date(c.zone())
	if isFix != otherIsFix {
		return isFix
	}
	return rate.Time > other.Time || other.Kind == domain.ECB
}

// settleLate follows a correction that was taken. It ends the wait of each late price and rate that the correction
// replaces, or whose day it confirms.
func (c *calculator) settleLate(correction *domain.Correction) {
	for _, price := range correction.Prices {
		c.settleWithheld(price.ISIN)
		if at, found := c.findLatePrice(price.Date, price.ISIN); found {
			c.Feed.LatePrices[at].Pending = false
		}
	}
	for i := range c.Feed.LatePrices {
		if late := &c.Feed.LatePrices[i]; slices.Contains(correction.Confirm, late.Date) {
			late.Pending = false
		}
	}
	for i := range c.Feed.LateRates {
		late := &c.Feed.LateRates[i]
		isReplaced := slices.ContainsFunc(correction.Rates, func(rate domain.FXRate) bool {
			return rate.Currency == late.Rate.Currency && rate.Kind != domain.ECB && rate.Time.Date(c.zone()) == late.Date
		})
		if isReplaced || slices.Contains(correction.Confirm, late.Date) {
			late.Pending = false
		}
	}
}

// pendingLate returns how many late prices and rates wait for a correction, and the earliest of their days, or 0.
func (c *calculator) pendingLate() (count int, first calendar.Date) {
	note := func(date calendar.Date) {
		count++
		if first == 0 || date < first {
			first = date
		}
	}
	for i := range c.Feed.LatePrices {
		if late := &c.Feed.LatePrices[i]; late.Pending {
			note(late.Date)
		}
	}
	for i := range c.Feed.LateRates {
		if late := &c.Feed.LateRates[i]; late.Pending {
			note(late.Date)
		}
	}
	return count, first
}
