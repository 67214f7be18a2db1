package fxnormaliser

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// firstTrades finds each stock's first trade of a period: a day, which each opening of a session cuts in two. It is not
// saved, so after a restore it takes a later trade for the first. That is harmless: price-calculator keeps the earliest
// that it gets.
type firstTrades struct {
	// zone is the time zone in which days begin.
	zone *time.Location
	// opens is the normaliser's. It is nil before version.SessionTrades, where a period is a whole day.
	opens *sessionOpens
	// stamps holds, by stock number, the stamp of the last trade that was taken for a period's first.
	stamps []calendar.Instant
	// start and end bound the period of the last trade recorded, which saves most trades a look at the calendar.
	start, end calendar.Instant
	// beforeOpen is true if no session has opened on that period's day, so that none of its trades is an opening price.
	beforeOpen bool
}

// record notes a trade, and reports whether it is the stock's earliest so far in its period.
func (f *firstTrades) record(stamp calendar.Instant, stock int) bool {
	if stamp < f.start || stamp >= f.end {
		f.enterPeriod(stamp)
	}
	f.stamps = growToHold(f.stamps, stock)
	first := f.stamps[stock]
	if f.beforeOpen || f.start <= first && first <= stamp {
		return false
	}
	f.stamps[stock] = stamp
	return true
}

// isLater reports whether record is sure to report false and change nothing, since the period has had an earlier trade.
func (f *firstTrades) isLater(stamp calendar.Instant, stock int) bool {
	return stock < len(f.stamps) && f.start <= f.stamps[stock] && f.stamps[stock] <= stamp && stamp < f.end
}

func (f *firstTrades) enterPeriod(stamp calendar.Instant) {
	date := stamp.Date(f.zone)
	f.start = date.At(0, f.zone)
	f.end = (date + 1).At(0, f.zone)
	if f.opens == nil {
		return
	}
	open := f.opens.by(stamp)
	f.beforeOpen = open < f.start
	f.start = max(f.start, open)
	f.end = min(f.end, f.opens.after(stamp))
}

// follow cuts the days at the openings from here on. Call it again when they change.
func (f *firstTrades) follow(opens *sessionOpens) {
	f.opens = opens
	f.end = 0
}

// forget takes a stock's next trade for its first, as it is if all before it were cancelled.
func (f *firstTrades) forget(stock int) {
	if stock < len(f.stamps) {
		f.stamps[stock] = 0
	}
}
