package calendar

import (
	"slices"
	"time"
	_ "time/tzdata" // Hosts and images need no time zone database.
)

// YearlyDay is a day that comes back each year: a fixed one, or, where Month is 0, one counted from Easter Sunday.
type YearlyDay struct {
	Name      string
	Month     time.Month
	Day       int
	Easter    int
	FirstYear int // 0: no first year
	LastYear  int // 0: no last year
}

// In returns the day's date in a year, and whether it is kept in that year.
func (y YearlyDay) In(year int) (Date, bool) {
	if year < y.FirstYear || (y.LastYear != 0 && year > y.LastYear) {
		return 0, false
	}
	if y.Month == 0 {
		return Easter(year) + Date(y.Easter), true
	}
	date := NewDate(year, y.Month, y.Day)
	return date, date.UTC().Month() == y.Month
}

// Calendar tells trading days from closed ones. A one-off date is a YearlyDay whose first and last years are equal.
type Calendar struct {
	Weekend  []time.Weekday
	Holidays []YearlyDay
	HalfDays []YearlyDay
	Open     []Date // trading days in spite of the weekend or a holiday
}

// IsTradingDay reports whether the market opens on d.
func (c *Calendar) IsTradingDay(d Date) bool {
	return slices.Contains(c.Open, d) || (!slices.Contains(c.Weekend, d.Weekday()) && !falls(c.Holidays, d))
}

// IsHalfDay reports whether the market opens on d and closes early.
func (c *Calendar) IsHalfDay(d Date) bool { return falls(c.HalfDays, d) && c.IsTradingDay(d) }

// Next returns the first trading day after d.
func (c *Calendar) Next(d Date) Date { return c.Add(d, 1) }

// Previous returns the last trading day before d.
func (c *Calendar) Previous(d Date) Date { return c.Add(d, -1) }

// OnOrAfter returns d if it is a trading day, or else the next one.
func (c *Calendar) OnOrAfter(d Date) Date { return c.Next(d - 1) }

// OnOrBefore returns d if it is a trading day, or else the previous one.
func (c *Calendar) OnOrBefore(d Date) Date { return c.Previous(d + 1) }

// Add returns the n-th trading day after d, or before it if n is negative.
func (c *Calendar) Add(d Date, n int) Date {
	step := Date(1)
	if n < 0 {
		step, n = -1, -n
	}
	for n > 0 {
		d += step
		if c.IsTradingDay(d) {
			n--
		}
	}
	return d
}

func falls(days []YearlyDay, d Date) bool {
	year := d.UTC().Year()
	return slices.ContainsFunc(days, func(y YearlyDay) bool {
		date, kept := y.In(year)
		return kept && date == d
	})
}

// Easter returns Easter Sunday of the Gregorian calendar: the Sunday after the paschal full moon.
func Easter(year int) Date {
	golden, century := year%19+1, year/100+1
	droppedLeapDays, moonShift := 3*century/4-12, (8*century+5)/25-5
	epact := ((11*golden+20+moonShift-droppedLeapDays)%30 + 30) % 30
	if epact == 24 || (epact == 25 && golden > 11) {
		epact++
	}
	dayOfMarch := 44 - epact
	if dayOfMarch < 21 {
		dayOfMarch += 30
	}
	fullMoon := NewDate(year, time.March, dayOfMarch)
	return fullMoon + Date(7-fullMoon.Weekday())
}
