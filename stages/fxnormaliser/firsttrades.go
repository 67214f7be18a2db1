package fxnormaliser

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// firstTrades finds each stock's first trade of a day. It is not saved, so after a restore it takes a later trade for
// the first. That is harmless: price-calculator keeps the earliest that it gets.
type firstTrades struct {
	// zone is the time zone in which days begin.
	zone *time.Location
	// stamps holds, by stock number, the stamp of the last trade that was taken for a day's first.
	stamps []calendar.Instant
	// dayStart and dayEnd bound the day of the last trade recorded, which saves most trades a look at the calendar.
	dayStart, dayEnd calendar.Instant
}

// record notes a trade, and reports whether it is the stock's earliest so far on its day.
func (f *firstTrades) record(stamp calendar.Instant, stock int) bool {
	if stamp < f.dayStart || stamp >= f.dayEnd {
		date := stamp.Date(f.zone)
		f.dayStart = date.At(0, f.zone)
		f.dayEnd = (date + 1).At(0, f.zone)
	}
	f.stamps = growToHold(f.stamps, stock)
	first := f.stamps[stock]
	if f.dayStart <= first && first <= stamp {
		return false
	}
	f.stamps[stock] = stamp
	return true
}
