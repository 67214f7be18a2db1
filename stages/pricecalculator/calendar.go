package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// tradingDay is the timetable and the rules of one day.
type tradingDay struct {
	rules.Day
	// rules is the pipeline file in force.
	rules *rules.Family
	// previousClosing is the stamp of the previous trading day's closing level.
	previousClosing calendar.Instant
	// jumps is how prices are checked for jumps.
	jumps jumpRule
	// rateBand is the fraction by which a rate may move without being in doubt, or 0 if rates are not checked.
	rateBand exact.Fixed
	// prepared is what Prepare has done for the day, or nil. triedPreparing keeps it from repeating a failure.
	prepared       *preparedDay
	triedPreparing bool
	// inspection is what inspectToday returns, or nil.
	inspection *inspection
	// coverage has an entry for each of the book's baskets. It is set to nil when a stock first trades or its status
	// changes, and the next level measures it again.
	coverage []coverage
	// liveDoubts are the doubts about the feed at the stamp that is being published.
	liveDoubts []doubt.Doubt
}

// today returns the day of the next level: the one that is open, or else the next to open. Book must be set.
func (c *calculator) today() *tradingDay {
	if c.cachedDay != nil {
		return c.cachedDay
	}
	date := c.Book.Opened
	if !c.dayIsOpen() {
		date = c.nextTradingDay(date)
	}
	file := c.rulesOn(date)
	c.cachedDay = &tradingDay{
		Day:             file.Day(date),
		rules:           file,
		previousClosing: c.closingStamp(c.Book.Date),
		jumps:           c.jumpRuleOn(date),
		rateBand:        fixed(file.Quality.RateJump),
	}
	return c.cachedDay
}

// dayIsOpen reports whether a day has had its overnight steps and has not closed. Book must be set.
func (c *calculator) dayIsOpen() bool { return c.Book.Opened > c.Book.Date }

func (c *calculator) isTradingDay(date calendar.Date) bool {
	return c.rulesOn(date).Calendar.IsTradingDay(date)
}

// nextTradingDay returns the first trading day after a date.
func (c *calculator) nextTradingDay(date calendar.Date) calendar.Date {
	next := date + 1
	for !c.isTradingDay(next) {
		next++
	}
	return next
}

// closingStamp returns the stamp of a day's closing level.
func (c *calculator) closingStamp(date calendar.Date) calendar.Instant {
	return c.rulesOn(date).Day(date).Closing
}

// nextStamp returns the stamp of the next level. A day without intraday levels, or without an index, has only its close.
func (c *calculator) nextStamp() calendar.Instant {
	today := c.today()
	if !c.dayIsOpen() {
		_, closeOnly := slices.BinarySearch(c.CloseOnly, today.Date)
		if closeOnly || c.hasNoIndexToday() {
			return today.Closing
		}
	}
	return today.LevelAfter(c.Last)
}

// hasNoIndexToday reports whether no index is running and none starts from the last close.
func (c *calculator) hasNoIndexToday() bool {
	for i := range c.Book.Baskets {
		if c.Book.Baskets[i].Running() {
			return false
		}
	}
	return len(c.Ledger.StartsIn(c.Book.Date-1, c.today().Date-1)) == 0
}
