package explain

import (
	"fmt"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/schemas"
)

// Question names the level to explain.
type Question struct {
	Index string
	When  Moment
	// ReferenceOpen asks for the level at opening prices that goes out beside the one named.
	ReferenceOpen bool
}

// isPhase reports whether a level of that phase is of the sort that is asked for.
func (q *Question) isPhase(phase string) bool {
	return q.ReferenceOpen == (phase == schemas.StatusReferenceOpen || phase == schemas.StatusPreliminaryOpen)
}

// Moment is a trading day, which stands for its close, or the stamp of a level.
type Moment struct {
	date    calendar.Date
	clock   time.Time // zero for a day
	isLocal bool      // the clock is the family's, and its zone means nothing
}

const localLayout = "2006-01-02T15:04:05"

// UnmarshalText reads a date, or a date and time with or without an offset.
func (m *Moment) UnmarshalText(text []byte) error {
	written := strings.Replace(string(text), " ", "T", 1)
	for _, layout := range []string{time.DateOnly, localLayout, "2006-01-02T15:04", time.RFC3339} {
		parsed, err := time.Parse(layout, written)
		if err != nil {
			continue
		}
		*m = Moment{date: calendar.NewDate(parsed.Date()), isLocal: layout != time.RFC3339}
		if layout != time.DateOnly {
			m.clock = parsed
		}
		return nil
	}
	return fmt.Errorf("%.40q is neither a date such as 2026-03-24 nor a time such as 2026-03-24T10:15:00 or 2026-03-24T09:15:00Z", text)
}

func (m Moment) isDay() bool { return m.clock.IsZero() }

// in returns the moment as a family in that zone has it.
func (m Moment) in(zone *time.Location) Moment {
	if m.isDay() {
		return m
	}
	clock := m.clock.In(zone)
	if m.isLocal {
		c := m.clock
		clock = time.Date(c.Year(), c.Month(), c.Day(), c.Hour(), c.Minute(), c.Second(), c.Nanosecond(), zone)
	}
	return Moment{date: calendar.NewDate(clock.Date()), clock: clock}
}

// neighbours is the stamps of an index's levels on either side of a time.
type neighbours struct{ before, after time.Time }

func (n *neighbours) note(stamp, asked time.Time) {
	if stamp.Before(asked) {
		n.before = stamp
	} else if stamp.After(asked) && n.after.IsZero() {
		n.after = stamp
	}
}

// noLevel says that the question names no level, and which are nearest. The question's time must have its zone.
func (q *Question) noLevel(nearest neighbours) string {
	what := "level"
	if q.ReferenceOpen {
		what = "reference opening level"
	}
	const why = "it is unknown or had not started, or that day has not "
	if q.When.isDay() && q.ReferenceOpen {
		return fmt.Sprintf("%q has no %s on %s: one comes with the close, if the family publishes it and an opening price is known", q.Index, what, q.When.date)
	}
	if q.When.isDay() {
		return fmt.Sprintf("%q has no close on %s: %sclosed", q.Index, q.When.date, why)
	}
	var stamps []string
	for _, stamp := range []time.Time{nearest.before, nearest.after} {
		if !stamp.IsZero() {
			stamps = append(stamps, stamp.In(q.When.clock.Location()).Format(time.RFC3339))
		}
	}
	if len(stamps) == 0 {
		return fmt.Sprintf("%q has no %s on %s: %sopened", q.Index, what, q.When.date, why)
	}
	return fmt.Sprintf("%s has no %s stamped %s; the nearest that day: %s", q.Index, what, q.When.clock.Format(time.RFC3339Nano), strings.Join(stamps, " and "))
}
