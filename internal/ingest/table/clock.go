package table

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

var errNotTime = errors.New("is not a time: write it like 2025-12-31T17:35:00+01:00 or 31/12/2025 17:35:00")

const (
	microsPerSecond = 1_000_000
	microsPerDay    = 24 * 60 * 60 * microsPerSecond
)

// timeOfDay is what follows the date in a cell.
type timeOfDay struct {
	micros    int64 // since midnight
	offset    int64 // seconds east of UTC
	hasOffset bool
}

// digits is text that is being read from its front. It turns bad at the first thing out of place.
type digits struct {
	text []byte
	bad  bool
}

func (d *digits) skip(c byte) bool {
	found := len(d.text) > 0 && d.text[0] == c
	if found {
		d.text = d.text[1:]
	}
	return found
}

func (d *digits) hasDigit() bool { return len(d.text) > 0 && isDigit(d.text[0]) }

// take reads a number below limit, of two digits, or of one if that is allowed.
func (d *digits) take(least int, limit int64) (n int64) {
	count := 0
	for ; count < 2 && d.hasDigit(); count++ {
		n, d.text = n*10+int64(d.text[0]-'0'), d.text[1:]
	}
	d.bad = d.bad || count < least || n >= limit
	return n
}

// word skips a word in any letter case, and the spaces before it.
func (d *digits) word(word string) bool {
	for d.skip(' ') {
	}
	found := len(d.text) >= len(word) && d.text[0]|0x20 == word[0] && bytes.EqualFold(d.text[:len(word)], []byte(word))
	if found {
		d.text = d.text[len(word):]
	}
	return found
}

// parseTimeOfDay drops what is finer than a microsecond, which never moves a trade past a level's stamp.
func parseTimeOfDay(text []byte) (t timeOfDay, err error) {
	d := digits{text: text}
	if !d.skip('T') {
		d.skip(',')
		d.word("t")
	}
	hour := d.take(1, 24)
	extended := d.skip(':') || d.skip('h')
	seconds := d.take(2, 60) * 60
	if d.skip(':') || (!extended && d.hasDigit()) {
		seconds += d.take(2, 60)
		if d.skip('.') || d.skip(',') {
			for unit := int64(microsPerSecond / 10); d.hasDigit(); unit /= 10 {
				t.micros, d.text = t.micros+unit*int64(d.text[0]-'0'), d.text[1:]
			}
		}
	}
	if afternoon := d.word("pm"); afternoon || d.word("am") {
		d.bad = d.bad || hour < 1 || hour > 12
		if hour %= 12; afternoon {
			hour += 12
		}
	}
	t.micros += (hour*3600 + seconds) * microsPerSecond
	t.offset, t.hasOffset = d.offset()
	if d.bad || len(d.text) > 0 {
		return t, errNotTime
	}
	return t, nil
}

func (d *digits) offset() (seconds int64, given bool) {
	given = d.word("z") || d.word("utc") || d.word("gmt")
	west := d.skip('-')
	if !west && !d.skip('+') {
		return 0, given
	}
	seconds = d.take(1, 15) * 3600
	if d.skip(':') || d.hasDigit() {
		seconds += d.take(2, 60) * 60
	}
	if west {
		return -seconds, true
	}
	return seconds, true
}

// clock turns times of day into instants. It remembers the zone's offsets around the last date.
type clock struct {
	zone    *time.Location
	date    calendar.Date
	offsets [2]int64 // a day before and a day after
}

func (c *clock) instant(date calendar.Date, t timeOfDay) (calendar.Instant, error) {
	under := func(offset int64) calendar.Instant {
		return calendar.Instant(int64(date)*microsPerDay + t.micros - offset*microsPerSecond)
	}
	if t.hasOffset {
		return under(t.offset), nil
	}
	if c.zone == nil {
		return 0, errors.New("has no offset, and the families are in different time zones: add one, like +01:00")
	}
	if date != c.date {
		c.date, c.offsets = date, [2]int64{c.offsetAt((date - 1).UTC()), c.offsetAt((date + 2).UTC())}
	}
	before, after := c.offsets[0], c.offsets[1]
	if before == after {
		return under(before), nil
	}
	switch isBefore, isAfter := c.offsetAt(under(before).Time()) == before, c.offsetAt(under(after).Time()) == after; {
	case isBefore && isAfter:
		return 0, fmt.Errorf("comes twice in %s, as the clocks go back: add its offset", c.zone)
	case isBefore:
		return under(before), nil
	case isAfter:
		return under(after), nil
	}
	return 0, fmt.Errorf("does not exist in %s, as the clocks go forward", c.zone)
}

func (c *clock) offsetAt(t time.Time) int64 {
	_, offset := t.In(c.zone).Zone()
	return int64(offset)
}
