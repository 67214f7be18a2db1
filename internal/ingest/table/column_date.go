package table

import (
	"bytes"
	"regexp"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// oldestYear bounds OldDates, such as the day on which a company was listed.
const oldestYear = 1600

// dateMemo spares parsing a date twice: a large file has few distinct ones.
type dateMemo struct {
	lastText []byte
	last     calendar.Date
	known    map[string]calendar.Date
}

// memoDates bounds dateMemo.known.
const memoDates = 50_000

// Date reads a date. A time after it must be midnight.
func (c *Column) Date() calendar.Date {
	date, rest := c.cutDate()
	if len(rest) > 0 {
		if t, err := parseTimeOfDay(rest); err != nil {
			c.Failf("%v", errNotDate)
		} else if t.micros != 0 {
			c.Failf("has a time of day, where only a date is wanted")
		}
	}
	return date
}

// Day reads the date of a cell that may also have a time of day.
func (c *Column) Day() calendar.Date {
	date, _ := c.cutDate()
	return date
}

// TradingDay reads the date of a daily price, which vendors stamp with any time of day. A late hour in UTC is
// refused, since it may be the midnight that begins the next day further east.
func (c *Column) TradingDay() calendar.Date {
	date, rest := c.cutDate()
	if len(rest) == 0 {
		return date
	}
	switch t, err := parseTimeOfDay(rest); {
	case err != nil:
		c.Failf("%v", errNotDate)
	case t.hasOffset && t.offset == 0 && t.micros >= microsPerDay/2:
		c.Failf("could be of the next day at its exchange: save dates, or times in the exchange's zone")
	}
	return date
}

// PlainDate reads the date that a text starts with, if it can be read in only one way.
func PlainDate(text string) (date calendar.Date, ok bool) {
	written, _, err := cutDate([]byte(text))
	order, open := written.orderShown()
	if err != nil || open || written.shortYear {
		return 0, false
	}
	date, err = written.date(order, limits.FirstYear)
	return date, err == nil
}

// DateOrZero is Date, or 0 for an empty cell.
func (c *Column) DateOrZero() calendar.Date {
	if c.Empty() {
		return 0
	}
	return c.Date()
}

// Time reads a date with a time of day.
func (c *Column) Time() calendar.Instant { return c.TimeOr(0, nil) }

// TimeOr is Time, except that a date alone stands for that time of day in a zone.
func (c *Column) TimeOr(sinceMidnight time.Duration, zone *time.Location) calendar.Instant {
	date, rest := c.cutDate()
	if len(rest) == 0 && zone != nil {
		return date.At(sinceMidnight, zone)
	} else if len(rest) == 0 {
		c.Failf("has no time of day")
		return 0
	}
	t, err := parseTimeOfDay(rest)
	if err != nil {
		t, err = parseTimeOfDay(bytes.Map(plainRune, rest))
	}
	var instant calendar.Instant
	if err == nil {
		instant, err = c.table.clock.instant(date, t)
	}
	if err != nil {
		c.Failf("%v", err)
	}
	return instant
}

func (c *Column) cutDate() (calendar.Date, []byte) {
	cell, memo := c.Bytes(), &c.dates
	if n := len(memo.lastText); n > 0 && bytes.HasPrefix(cell, memo.lastText) && (len(cell) == n || cell[n] == 'T' || cell[n] == ' ') {
		return memo.last, cell[n:]
	}
	end := bytes.IndexAny(cell, "T ")
	if end < 0 {
		end = len(cell)
	}
	date, known := memo.known[string(cell[:end])]
	if !known {
		var rest []byte
		if date, rest = c.parseDate(); !c.table.Sound() || !bytes.Equal(rest, cell[end:]) {
			return date, rest
		}
		if len(memo.known) >= memoDates || memo.known == nil {
			memo.known = map[string]calendar.Date{}
		}
		memo.known[string(cell[:end])] = date
	}
	memo.lastText, memo.last = append(memo.lastText[:0], cell[:end]...), date
	return date, cell[end:]
}

var dayCount = regexp.MustCompile(`^\d{5}(\.\d+)?$`)

// dateText returns the cell, or the date that it stands for if it is a spreadsheet's count of days that has lost its format.
// Text may have rounded the time of day away, so there the count must be whole.
func (c *Column) dateText() []byte {
	cell, r := c.Bytes(), c.table.row
	switch {
	case !dayCount.Match(cell) || (len(cell) > 5 && !r.isTyped(c.at)):
		return bytes.TrimLeft(cell, "'")
	case r.book != nil:
		return []byte(r.book.dateText(decimal.RequireFromString(string(cell)), cellStyle{date: true}))
	}
	text := new(workbook).dateText(decimal.RequireFromString(string(cell)), cellStyle{date: true})
	c.table.notice(c.name, "%s %s is read as a spreadsheet's count of days from 1900, which gives %s", c.name, cell, text)
	return []byte(text)
}

func (c *Column) parseDate() (date calendar.Date, rest []byte) {
	written, rest, err := cutDate(c.dateText())
	if err == nil && written.shortYear && c.table.options.DateOrder == "" {
		err, c.table.fatal = errShortYear, true
	}
	var order form
	if shown, open := written.orderShown(); err == nil && open {
		order, err = c.formOf(0, dayFirst)
	} else if err == nil {
		order, err = c.formOf(shown, 0)
	}
	firstYear := limits.FirstYear
	if c.kind == OldDates {
		firstYear = oldestYear
	}
	if err == nil {
		date, err = written.date(order, firstYear)
	}
	if err != nil {
		c.Failf("%v", err)
	}
	return date, rest
}

var (
	yearThenMonth = regexp.MustCompile(`^(\d{4})[-/. ]?(\d{1,2})$`)
	monthThenYear = regexp.MustCompile(`^(\d{1,2}|\pL{3,})[-/. ]+(\d{4})$`)
)

// Month reads a month and writes it YYYY-MM. A spreadsheet turns a month into its first day, so that is taken too.
func (c *Column) Month() string {
	var written writtenDate
	if m := yearThenMonth.FindSubmatch(c.Bytes()); m != nil {
		written = writtenDate{year: number(m[1]), month: number(m[2]), day: 1}
	} else if m := monthThenYear.FindSubmatch(c.Bytes()); m != nil {
		written = writtenDate{year: number(m[2]), month: max(number(m[1]), monthNamed(string(m[1]))), day: 1}
	} else if day, rest, err := cutDate(c.Bytes()); err == nil && len(rest) == 0 && !day.shortYear {
		if written = day; day.swappable && day.month == 1 {
			written.day, written.month = day.month, day.day
		}
	}
	date, err := written.date(0, limits.FirstYear)
	if err != nil || written.day != 1 {
		c.Failf("is not a month: write it like 2026-09")
	}
	return date.UTC().Format("2006-01")
}
