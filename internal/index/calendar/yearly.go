package calendar

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// YearlyDay is a day that comes back each year. It is a date if Day is set, a month's Nth weekday if Nth is,
// and Easter Sunday if Month is 0. A one-off date is one whose first and last years are equal.
type YearlyDay struct {
	Name        string
	Month       time.Month
	Day         int
	Nth         int // counted from the month's end if negative
	Weekday     time.Weekday
	DaysAfter   int // added to that day; negative for days before it
	Observed    Observance
	FirstYear   int // 0: no first year
	LastYear    int // 0: no last year
	ExceptYears []int
}

// Observance says where a day goes when it falls on the weekend. With none, it is lost.
type Observance string

// The observances. The first two pass over the weekdays that other days of the list have taken.
const (
	NextWeekday     Observance = "next weekday"
	PreviousWeekday Observance = "previous weekday"
	NearestWeekday  Observance = "nearest weekday" // the later, if two are as near
	MondayIfSunday  Observance = "monday if sunday"
)

// NthWeekday returns a month's nth such weekday, counted from its end if n is negative.
func NthWeekday(year int, month time.Month, weekday time.Weekday, n int) Date {
	if n > 0 {
		first := NewDate(year, month, 1)
		return first + Date(int(weekday-first.Weekday()+7)%7+7*(n-1))
	}
	last := NewDate(year, month+1, 0)
	return last - Date(int(last.Weekday()-weekday+7)%7+7*(-n-1))
}

// in returns the day's date in a year, before any observance, and whether it is kept in that year.
func (y *YearlyDay) in(year int) (Date, bool) {
	if year < y.FirstYear || (y.LastYear != 0 && year > y.LastYear) || slices.Contains(y.ExceptYears, year) {
		return 0, false
	}
	switch {
	case y.Month == 0:
		return Easter(year) + Date(y.DaysAfter), true
	case y.Nth != 0:
		return NthWeekday(year, y.Month, y.Weekday, y.Nth) + Date(y.DaysAfter), true
	}
	date := NewDate(year, y.Month, y.Day)
	return date + Date(y.DaysAfter), date.UTC().Month() == y.Month
}

// namedDates has the name of each date that a list of yearly days gives; the name may be empty.
type namedDates map[Date]string

// add puts in the dates of some years. Those that move off the weekend come last, in order of date.
func (dates namedDates) add(days []YearlyDay, weekend []time.Weekday, firstYear, lastYear int) {
	type move struct {
		from Date
		day  *YearlyDay
	}
	var moves []move
	for year := firstYear; year <= lastYear; year++ {
		for i := range days {
			day := &days[i]
			date, kept := day.in(year)
			if !kept {
				continue
			}
			dates[date] = cmp.Or(dates[date], day.Name)
			if day.Observed != "" && slices.Contains(weekend, date.Weekday()) {
				moves = append(moves, move{date, day})
			}
		}
	}
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.from, b.from) })
	for _, m := range moves {
		date := dates.observe(m.from, m.day.Observed, weekend)
		if _, taken := dates[date]; !taken {
			dates[date] = strings.TrimSpace(m.day.Name + " (observed)")
		}
	}
}

// observe returns the day on which a date of the weekend is kept, or the date itself if there is none within reach.
func (dates namedDates) observe(date Date, rule Observance, weekend []time.Weekday) Date {
	isWeekday := func(d Date) bool { return !slices.Contains(weekend, d.Weekday()) }
	isFree := func(d Date) bool {
		_, taken := dates[d]
		return isWeekday(d) && !taken
	}
	for away := Date(1); away <= MaxClosedDays; away++ {
		later := date + away
		earlier := date - away
		switch {
		case rule == NextWeekday && isFree(later), rule == NearestWeekday && isWeekday(later):
			return later
		case rule == PreviousWeekday && isFree(earlier), rule == NearestWeekday && isWeekday(earlier):
			return earlier
		case rule == MondayIfSunday && date.Weekday() == time.Sunday:
			return later
		}
	}
	return date
}
