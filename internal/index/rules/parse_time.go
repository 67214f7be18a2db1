package rules

import (
	"fmt"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

const (
	maxCalendarDays = 2_000
	maxClosedDays   = 31 // in a row, which also bounds every search for a trading day
	leapYear        = 2000
)

func readCalendar(v value) calendar.Calendar {
	s := v.section("weekend", "holidays", "half_days", "open_days")
	c := calendar.Calendar{
		Weekend:  []time.Weekday{time.Saturday, time.Sunday},
		Holidays: readYearlyDays(s.at("holidays")),
		HalfDays: readYearlyDays(s.at("half_days")),
		Open:     readEach(s.at("open_days"), maxCalendarDays, date),
	}
	if weekend := s.at("weekend"); weekend.given() {
		c.Weekend = readEach(weekend, 7, named(time.Sunday, time.Saturday))
	}
	if from, closed := longClosure(&c); closed {
		v.fail("leaves no trading day for more than %d days from %s", maxClosedDays, from)
		return calendar.Calendar{}
	}
	return c
}

// longClosure finds the first run of more than maxClosedDays closed days.
func longClosure(c *calendar.Calendar) (from calendar.Date, found bool) {
	first := calendar.NewDate(limits.FirstYear-1, time.January, 1)
	closed := make([]bool, calendar.NewDate(limits.LastYear+2, time.January, 1)-first)
	for _, weekday := range c.Weekend {
		for at := int(weekday-first.Weekday()+7) % 7; at < len(closed); at += 7 {
			closed[at] = true
		}
	}
	for year := limits.FirstYear - 1; year <= limits.LastYear+1; year++ {
		for _, holiday := range c.Holidays {
			if d, kept := holiday.In(year); kept {
				closed[d-first] = true
			}
		}
	}
	for _, d := range c.Open {
		closed[d-first] = false
	}
	run := 0
	for at, isClosed := range closed {
		if !isClosed {
			run = 0
			continue
		}
		run++
		if run > maxClosedDays {
			return first + calendar.Date(at-maxClosedDays), true
		}
	}
	return 0, false
}

func readYearlyDays(v value) (days []calendar.YearlyDay) {
	for _, item := range v.items(maxCalendarDays) {
		if item.node.shape == scalar {
			days = append(days, read(item, calendar.YearlyDay{}, yearlyDay))
		} else {
			days = append(days, readYearlyDay(item))
		}
	}
	return days
}

func readYearlyDay(v value) (day calendar.YearlyDay) {
	s := v.section("name", "date", "easter", "first_year", "last_year")
	if s.at("date").given() == s.at("easter").given() {
		s.fail("needs one of date and easter")
	}
	day = read(s.at("date"), day, yearlyDay)
	day.Name = read(s.at("name"), "", plainText)
	day.Easter = read(s.at("easter"), 0, whole(-80, 200)) // These stay within Easter's own year.
	if day.FirstYear != 0 {
		s.refuseAll("has no meaning for a date with a year", "first_year", "last_year")
		return day
	}
	day.FirstYear = read(s.at("first_year"), 0, whole(limits.FirstYear, limits.LastYear))
	day.LastYear = read(s.at("last_year"), 0, whole(max(day.FirstYear, limits.FirstYear), limits.LastYear))
	return day
}

// yearlyDay reads MM-DD, which comes back each year, or YYYY-MM-DD, which comes once.
func yearlyDay(text string) (calendar.YearlyDay, error) {
	if d, err := calendar.ParseDate(fmt.Sprintf("%d-%s", leapYear, text)); err == nil {
		_, month, day := d.UTC().Date()
		return calendar.YearlyDay{Month: month, Day: day}, nil
	}
	d, err := date(text)
	if err != nil {
		return calendar.YearlyDay{}, fmt.Errorf("%.40q must be MM-DD for every year, or YYYY-MM-DD from %d to %d for one",
			text, limits.FirstYear, limits.LastYear)
	}
	year, month, day := d.UTC().Date()
	return calendar.YearlyDay{Month: month, Day: day, FirstYear: year, LastYear: year}, nil
}

func readSession(v value, f *Family) Session {
	if !v.given() {
		return Session{}
	}
	faultsBefore := len(v.faults)
	s := v.section("interval", "lateness", "forerunner", "open", "end", "closing", "half_day")
	session := Session{
		Interval: read(s.at("interval"), 15*time.Second, span(time.Second, 12*time.Hour, time.Second)),
		Lateness: read(s.at("lateness"), 2*time.Second, span(0, time.Hour, time.Millisecond)),
		Open:     read(s.at("open").required(), 0, timeOfDay),
		Full:     readHours(s),
	}
	session.First = read(s.at("forerunner"), session.Open, timeOfDay)
	session.Half = session.Full
	half := s.at("half_day").section("end", "closing")
	if half.given() {
		session.Half = readHours(half)
	} else if len(f.Calendar.HalfDays) > 0 && !s.at("half_day").given() {
		half.fail("is required, since the calendar has half days")
	}
	if len(v.faults) > faultsBefore {
		return session
	}
	checkHours(s, session, session.Full)
	if half.given() {
		checkHours(half, session, session.Half)
	}
	forerunner := s.at("forerunner")
	lead := session.Open - session.First
	switch {
	case session.Half.End > session.Full.End:
		half.at("end").fail("is after the end of a full day")
	case forerunner.given() && (lead <= 0 || lead%session.Interval != 0):
		forerunner.fail("must be a whole number of intervals before the open")
	case f.Opening.Rule != OpenAfterForerunner:
		forerunner.refuse("needs the opening rule \"forerunner\"")
	}
	return session
}

func readHours(s section) Hours {
	end := read(s.at("end").required(), 0, timeOfDay)
	return Hours{End: end, Closing: read(s.at("closing"), end+10*time.Minute, timeOfDay)}
}

func checkHours(s section, session Session, hours Hours) {
	switch {
	case hours.End < session.Open+session.Interval:
		s.at("end").fail("must be at least one interval after the open: a session cannot cross midnight")
	case hours.Closing <= hours.End || hours.Closing >= 24*time.Hour:
		s.at("closing").fail("must be after the end and before midnight (by default it is 10 minutes after the end)")
	}
}
