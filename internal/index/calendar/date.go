// Package calendar knows dates, instants and trading days. It never reads a clock or the host's time zone.
package calendar

import (
	"fmt"
	"time"
)

// Date is a calendar day, counted from 1970-01-01. Zero stands for "no date".
type Date int32

const secondsPerDay = 24 * 60 * 60

// NewDate normalises its arguments as time.Date does.
func NewDate(year int, month time.Month, day int) Date {
	return Date(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

// ParseDate reads YYYY-MM-DD.
func ParseDate(text string) (Date, error) {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return 0, fmt.Errorf("%q is not a date of the form YYYY-MM-DD", text)
	}
	return NewDate(t.Date()), nil
}

// UTC returns midnight UTC of the day.
func (d Date) UTC() time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

// Weekday returns the day of the week.
func (d Date) Weekday() time.Weekday { return d.UTC().Weekday() }

func (d Date) String() string { return d.UTC().Format(time.DateOnly) }

// MarshalText writes YYYY-MM-DD.
func (d Date) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads YYYY-MM-DD.
func (d *Date) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDate(string(text))
	return err
}

// At returns the instant at which clocks in zone show that time on this day.
func (d Date) At(sinceMidnight time.Duration, zone *time.Location) Instant {
	year, month, day := d.UTC().Date()
	return InstantOf(time.Date(year, month, day, 0, 0, int(sinceMidnight/time.Second), 0, zone))
}

// Instant is a point in time, in microseconds since 1970-01-01T00:00:00Z. Zero stands for "never".
type Instant int64

// InstantOf drops what is finer than a microsecond.
func InstantOf(t time.Time) Instant { return Instant(t.UnixMicro()) }

// Time returns the instant in UTC.
func (i Instant) Time() time.Time { return time.UnixMicro(int64(i)).UTC() }

// Add returns the instant d later.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d.Microseconds()) }

// Date returns the day that it is in zone at this instant.
func (i Instant) Date(zone *time.Location) Date { return NewDate(i.Time().In(zone).Date()) }

func (i Instant) String() string { return i.Time().Format(time.RFC3339Nano) }
