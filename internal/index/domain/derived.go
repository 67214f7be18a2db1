package domain

import (
	"errors"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// Setting is one setting of a derived index's kind.
type Setting struct {
	// Its key in the pipeline file.
	Key string
	// A plain number, a word or a date. A percentage is given as a fraction, and a rule for days as the latest day so far.
	Value string
}

// Interest is one rate of a series of interest rates. Its identity is its name and date.
type Interest struct {
	// The series, as pipeline files name it.
	Name string
	// The day that the rate is of. It counts from the trading day after.
	Date calendar.Date
	// The yearly rate as a fraction, from -1 to 1: 0.02 is 2%.
	Rate decimal.Decimal
}

// Check reports what is wrong with the row.
func (i *Interest) Check() error {
	if i.Name == "" {
		return errors.New("it needs the name of its series")
	}
	if i.Rate.Abs().GreaterThan(exact.One) {
		return fmt.Errorf("rate must be from -1 to 1, not %s", i.Rate)
	}
	return errors.Join(checkText(i.Name), checkDate("date", i.Date))
}

// CheckFor is Check for an index whose kind may allow a level of 0.
func (s *Start) CheckFor(mayBeZero bool) error {
	if mayBeZero && s.Level.IsZero() {
		return checkDate("date", s.Date)
	}
	return s.Check()
}
