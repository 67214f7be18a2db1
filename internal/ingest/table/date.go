package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

var (
	errNotDate   = errors.New("is not a date: write it like 2025-12-31 or 31/12/2025")
	errShortYear = errors.New("has a year of two digits: write all four, or give --date-order=dmy or --date-order=mdy")
)

// writtenDate is a date as it stands in a cell.
type writtenDate struct {
	year, month, day int
	swappable        bool // it is like 01/02/2026, read day first
	shortYear        bool
}

// orderShown returns the only order under which a swappable date exists, or whether it has two readings.
func (w writtenDate) orderShown() (shown form, open bool) {
	switch {
	case !w.swappable || w.day == w.month:
		return 0, false
	case w.day > 12 && w.month <= 12:
		return dayFirst, false
	case w.month > 12 && w.day <= 12:
		return monthFirst, false
	}
	return 0, w.day <= 12 && w.day > 0 && w.month > 0
}

func (w writtenDate) date(order form, firstYear int) (calendar.Date, error) {
	if w.swappable && order == monthFirst {
		w.day, w.month = w.month, w.day
	}
	date := calendar.NewDate(w.year, time.Month(w.month), w.day)
	if _, month, day := date.UTC().Date(); int(month) != w.month || day != w.day {
		return 0, errors.New("is no day of the calendar")
	}
	if w.year < firstYear || w.year > limits.LastYear {
		return 0, fmt.Errorf("is outside the years %d to %d", firstYear, limits.LastYear)
	}
	return date, nil
}

var (
	numericDate = regexp.MustCompile(`^(\d{1,4}) ?[-/.] ?(\d{1,2}) ?[-/.] ?(\d{1,4})`)
	compactDate = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)`)
	wordedDate  = regexp.MustCompile(`^(?:\pL+\.?,? )??(?:(\d{1,2})(?:er|st|nd|rd|th)?[-/ .]*(\pL{3,})[-/ .,]*|(\pL{3,})[-/ .]*(\d{1,2})(?:st|nd|rd|th)?[-/ .,]+)(\d{4}|\d\d)`)

	monthNames = [][]string{
		strings.Fields("january february march april may june july august september october november december"),
		strings.Fields("janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre"),
	}
)

// cutDate reads the date that a cell starts with, and returns what follows it.
func cutDate(text []byte) (w writtenDate, rest []byte, err error) {
	text = bytes.Map(plainRune, text)
	var year []byte
	if m := numericDate.FindSubmatch(text); m != nil && len(m[1]) == 4 && len(m[3]) <= 2 {
		year, w.month, w.day, rest = m[1], number(m[2]), number(m[3]), text[len(m[0]):]
	} else if m != nil && len(m[1]) <= 2 && len(m[3])%2 == 0 {
		year, w.month, w.day, w.swappable, rest = m[3], number(m[2]), number(m[1]), true, text[len(m[0]):]
	} else if m := compactDate.FindSubmatch(text); m != nil {
		year, w.month, w.day, rest = m[1], number(m[2]), number(m[3]), text[len(m[0]):]
	} else if m := wordedDate.FindSubmatch(text); m != nil && monthNamed(string(m[2])+string(m[3])) != 0 {
		year, w.month, w.day, rest = m[5], monthNamed(string(m[2])+string(m[3])), number(m[1])+number(m[4]), text[len(m[0]):]
	}
	if year == nil || (len(rest) > 0 && isDigit(rest[0])) {
		return w, nil, errNotDate
	}
	if w.year, w.shortYear = number(year), len(year) == 2; w.shortYear {
		w.year = 1969 + (w.year+31)%100 // As POSIX has it: 69 is 1969, and 68 is 2068.
	}
	return w, rest, nil
}

// plainRune undoes a word processor's spaces and dashes.
func plainRune(r rune) rune {
	switch {
	case isBlank(r):
		return ' '
	case r == '−' || ('‐' <= r && r <= '–'):
		return '-'
	}
	return r
}

func number(digits []byte) int {
	n, _ := strconv.Atoi(string(digits)) // The patterns let through only a few digits, or none for 0.
	return n
}

// monthNamed returns the one month whose English or French name starts so, or 0.
func monthNamed(name string) int {
	name = Fold(name)
	starts := func(month string) bool { return strings.HasPrefix(month, name) }
	for _, names := range monthNames {
		if at := slices.IndexFunc(names, starts); at >= 0 && !slices.ContainsFunc(names[at+1:], starts) {
			return at + 1
		}
	}
	return 0
}
