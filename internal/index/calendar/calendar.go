package calendar

import (
	"iter"
	"maps"
	"slices"
	"time"
	_ "time/tzdata" // Hosts and images need no time zone database.
)

// MaxClosedDays is the most days in a row without trading, which also bounds every search for a trading day.
const MaxClosedDays = 31

// Calendar tells trading days from closed ones.
type Calendar struct {
	Base     *Calendar // an exchange's, whose holidays and half days count too; or nil
	Weekend  []time.Weekday
	Holidays []YearlyDay
	HalfDays []YearlyDay
	Open     []Date // trading days in spite of the weekend or a holiday

	// trading and half have a bit for each of the tabulated days, which begin at first.
	trading, half dayBits
	first         Date
	tabulated     int
}

type dayBits []uint64

func (b dayBits) has(at int) bool { return b[at/64]>>(at%64)&1 != 0 }

func (b dayBits) set(at int, on bool) {
	b[at/64] &^= 1 << (at % 64)
	if on {
		b[at/64] |= 1 << (at % 64)
	}
}

// Tabulate works out every day of some years, so that a question about one is a look-up. The lists must not change
// after it. Days of other years are worked out each time.
func (c *Calendar) Tabulate(firstYear, lastYear int) {
	c.first = NewDate(firstYear, time.January, 1)
	c.tabulated = int(NewDate(lastYear+1, time.January, 1) - c.first)
	c.trading = make(dayBits, c.tabulated/64+1)
	c.half = make(dayBits, len(c.trading))
	for offset := range 7 {
		trades := !slices.Contains(c.Weekend, (c.first + Date(offset)).Weekday())
		for at := offset; trades && at < c.tabulated; at += 7 {
			c.trading.set(at, true)
		}
	}
	mark := func(bits dayBits, dates iter.Seq[Date], on bool) {
		for d := range dates {
			if at, inTable := c.place(d); inTable {
				bits.set(at, on)
			}
		}
	}
	mark(c.trading, maps.Keys(c.datesOf(holidays, firstYear, lastYear)), false)
	mark(c.trading, slices.Values(c.Open), true)
	mark(c.half, maps.Keys(c.datesOf(halfDays, firstYear, lastYear)), true)
}

func (c *Calendar) place(d Date) (at int, inTable bool) {
	at = int(d) - int(c.first)
	return at, 0 <= at && at < c.tabulated
}

// LongClosure finds the first run of more than MaxClosedDays closed days among those tabulated.
func (c *Calendar) LongClosure() (from Date, found bool) {
	run := 0
	for at := range c.tabulated {
		run++
		if c.trading.has(at) {
			run = 0
		}
		if run > MaxClosedDays {
			return c.first + Date(at-MaxClosedDays), true
		}
	}
	return 0, false
}

// IsTradingDay reports whether the market opens on d.
func (c *Calendar) IsTradingDay(d Date) bool {
	if at, inTable := c.place(d); inTable {
		return c.trading.has(at)
	}
	_, isHoliday := c.Holiday(d)
	return slices.Contains(c.Open, d) || (!slices.Contains(c.Weekend, d.Weekday()) && !isHoliday)
}

// IsHalfDay reports whether the market opens on d and closes early.
func (c *Calendar) IsHalfDay(d Date) bool {
	if at, inTable := c.place(d); inTable {
		return c.half.has(at) && c.trading.has(at)
	}
	_, isListed := c.HalfDay(d)
	return isListed && c.IsTradingDay(d)
}

// Holiday reports whether the lists make d a holiday, and its name if it has one.
func (c *Calendar) Holiday(d Date) (name string, found bool) { return c.find(holidays, d) }

// HalfDay is Holiday for the lists of half days.
func (c *Calendar) HalfDay(d Date) (name string, found bool) { return c.find(halfDays, d) }

func holidays(c *Calendar) []YearlyDay { return c.Holidays }
func halfDays(c *Calendar) []YearlyDay { return c.HalfDays }

func (c *Calendar) find(list func(*Calendar) []YearlyDay, d Date) (name string, found bool) {
	year := d.UTC().Year()
	name, found = c.datesOf(list, year, year)[d]
	return name, found
}

// datesOf gives a list's dates in some years and those beside them, from which a day can move in.
// The base's come first, so that no day of the calendar's own moves one of them.
func (c *Calendar) datesOf(list func(*Calendar) []YearlyDay, firstYear, lastYear int) namedDates {
	dates := namedDates{}
	if c.Base != nil {
		dates = c.Base.datesOf(list, firstYear, lastYear)
	}
	dates.add(list(c), c.Weekend, firstYear-1, lastYear+1)
	return dates
}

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
