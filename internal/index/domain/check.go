package domain

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

var (
	firstDate = calendar.NewDate(limits.FirstYear, time.January, 1)
	lastDate  = calendar.NewDate(limits.LastYear, time.December, 31)
	firstTime = firstDate.At(0, time.UTC)
	lastTime  = lastDate.At(0, time.UTC)
)

// CheckTime refuses a time outside the years that the engine works in, as one in the wrong unit would be.
func CheckTime(t calendar.Instant) error {
	if t < firstTime || t > lastTime {
		return fmt.Errorf("time %s is outside the years %d to %d", t, limits.FirstYear, limits.LastYear)
	}
	return nil
}

func checkDate(name string, value calendar.Date) error {
	if value < firstDate || value > lastDate {
		return fmt.Errorf("%s %s is outside the years %d to %d", name, value, limits.FirstYear, limits.LastYear)
	}
	return nil
}

func checkText(texts ...string) error {
	for _, text := range texts {
		if len(text) > limits.TextBytes {
			return fmt.Errorf("%.40q… is longer than %d bytes", text, limits.TextBytes)
		}
	}
	return nil
}

func checkCurrency(c market.Currency) error {
	parsed, err := market.ParseCurrency(string(c))
	if err == nil && parsed != c {
		return fmt.Errorf("currency %q must be written %s", c, parsed)
	}
	return err
}

func checkFactor(name string, value decimal.Decimal) error {
	if !value.IsPositive() || value.GreaterThan(exact.One) {
		return fmt.Errorf("%s must be above 0 and at most 1, not %s", name, value)
	}
	return nil
}

var tooLarge = decimal.New(1, limits.WholeDigits)

// checkNumber refuses a number that is negative, or too large for a stored field.
func checkNumber(name string, value decimal.Decimal) error {
	if value.IsNegative() || !value.LessThan(tooLarge) {
		return fmt.Errorf("%s must be from 0 to below 10^%d, not %s", name, limits.WholeDigits, value)
	}
	return nil
}

func checkPositive(name string, value decimal.Decimal) error {
	if !value.IsPositive() {
		return fmt.Errorf("%s must be above 0, not %s", name, value)
	}
	return checkNumber(name, value)
}

// Check reports what is wrong with the row.
func (i *Instrument) Check() error {
	return errors.Join(i.ISIN.Check(), checkCurrency(i.Currency), checkText(i.Name, i.Country, i.Market, strings.Join(i.Flags, " ")))
}

// Check reports what is wrong with the row.
func (t *Tax) Check() error {
	if t.Rate.IsNegative() || t.Rate.GreaterThan(exact.One) {
		return fmt.Errorf("rate must be from 0 to 1, not %s", t.Rate)
	}
	return checkText(t.Country)
}

// Check reports what is wrong with the row.
func (s *Start) Check() error {
	return errors.Join(checkDate("date", s.Date), checkPositive("level", s.Level))
}

// Check reports what is wrong with the row.
func (m *Member) Check() error {
	return errors.Join(m.ISIN.Check(), m.checkSize(),
		checkFactor("free_float", m.FreeFloat), checkFactor("capping", m.Capping))
}

// Check reports the first thing that is wrong with the composition.
func (c *Composition) Check() error {
	switch {
	case len(c.Members) == 0 || len(c.Members) > limits.ConstituentsPerIndex:
		return fmt.Errorf("it has %d constituents, and must have 1 to %d", len(c.Members), limits.ConstituentsPerIndex)
	case c.AsOf != 0 && (c.AsOf > c.Date || c.Date-c.AsOf > limits.AsOfDays):
		return fmt.Errorf("as_of %s must be within the %d days up to the date", c.AsOf, limits.AsOfDays)
	}
	for i, member := range c.Members {
		if err := member.Check(); err != nil {
			return fmt.Errorf("%s: %w", member.ISIN, err)
		}
		if i > 0 && c.Members[i-1].ISIN.Compare(member.ISIN) >= 0 {
			return fmt.Errorf("%s is listed twice or out of order", member.ISIN)
		}
	}
	return errors.Join(c.checkWeights(), checkDate("date", c.Date), checkText(c.Origin))
}

// String names the composition in a message.
func (c *Composition) String() string {
	text := fmt.Sprintf("composition of %s from %s", c.Index, c.Date)
	if c.Origin != "" {
		return c.Origin + ": " + text
	}
	return text
}

// Check reports what is wrong with the rate.
func (r *FXRate) Check() error {
	switch {
	case r.Kind != Spot && r.Kind != Fix && r.Kind != ECB:
		return fmt.Errorf("unknown kind of rate %.40q: use spot, fix or ecb", r.Kind)
	case r.Currency == market.EUR && !r.Rate.Decimal().Equal(exact.One):
		return errors.New("rates are units per euro, so that of EUR is 1")
	case r.Currency == market.Pence:
		return errors.New("pence have no rate of their own: give that of GBP")
	}
	return errors.Join(checkCurrency(r.Currency), checkPositive("rate", r.Rate.Decimal()), CheckTime(r.Time))
}

// CheckFigure refuses a result that is too large for its published field.
func CheckFigure(name string, figure decimal.Decimal, digits int32) error {
	if exact.Below(figure, digits) {
		return nil
	}
	return fmt.Errorf("its %s would be %s, and the limit is 10^%d", name, figure.Round(0), digits)
}

// CheckLevel refuses a level that could not be published, or whose change from a close above 0 could not.
func CheckLevel(level, previous decimal.Decimal) error {
	if exact.Below(level, limits.GrowthDigits-exact.Places) {
		return nil
	}
	if previous.IsZero() {
		return CheckFigure("level", level, limits.FigureDigits)
	}
	return cmp.Or(
		CheckFigure("level", level, limits.FigureDigits),
		CheckFigure("level over its previous close", exact.Div(level, previous), limits.GrowthDigits),
	)
}
