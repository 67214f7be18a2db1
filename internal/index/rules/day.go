package rules

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// Day is the timetable of one trading day.
type Day struct {
	Date     calendar.Date
	Midnight calendar.Instant // at which the day begins
	First    calendar.Instant // one interval before the first level
	Open     calendar.Instant
	End      calendar.Instant // no intraday level is later
	Closing  calendar.Instant
	Interval time.Duration
}

// Day returns the timetable of a trading day.
func (f *Family) Day(date calendar.Date) Day {
	hours := f.Session.Full
	if f.Calendar.IsHalfDay(date) {
		hours = f.Session.Half
	}
	return Day{
		Date:     date,
		Midnight: date.At(0, f.Zone),
		First:    date.At(f.Session.First, f.Zone),
		Open:     date.At(f.Session.Open, f.Zone),
		End:      date.At(hours.End, f.Zone),
		Closing:  date.At(hours.Closing, f.Zone),
		Interval: f.Session.Interval,
	}
}

// LevelAfter returns the stamp of the day's first level after t, which must be before the closing level.
func (d Day) LevelAfter(t calendar.Instant) calendar.Instant {
	step := calendar.Instant(d.Interval.Microseconds())
	if next := d.First + (max(t-d.First, 0)/step+1)*step; next <= d.End {
		return next
	}
	return d.Closing
}

// LevelAfter returns the stamp of the family's first level after t.
func (f *Family) LevelAfter(t calendar.Instant) calendar.Instant {
	day := f.Day(f.Calendar.OnOrAfter(t.Date(f.Zone)))
	if t >= day.Closing {
		day = f.Day(f.Calendar.Next(day.Date))
	}
	return day.LevelAfter(t)
}
