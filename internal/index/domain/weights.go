package domain

import (
	"errors"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
)

// ByWeight reports whether the composition gives weights in place of shares.
func (c *Composition) ByWeight() bool { return len(c.Members) > 0 && !c.Members[0].Weight.IsZero() }

// WeighingDay returns the trading day at whose closes the composition's weights become shares.
func (c *Composition) WeighingDay(days *calendar.Calendar) calendar.Date {
	if c.AsOf != 0 {
		return days.OnOrBefore(c.AsOf)
	}
	return days.Previous(c.Date)
}

// CheckVersion refuses weights at a version that has none.
func (c *Composition) CheckVersion(number version.Number) error {
	if c.ByWeight() {
		return number.Require(version.Weights.Since, "a weight in place of shares")
	}
	return nil
}

// checkSize reports what is wrong with the member's shares, or with its weight if it has one.
func (m *Member) checkSize() error {
	if m.Weight.IsZero() {
		return checkPositive("shares", m.Shares)
	}
	if !m.Shares.IsZero() {
		return errors.New("it has both shares and a weight")
	}
	return checkPositive("weight", m.Weight)
}

// checkWeights refuses a mix of weights and shares, and weights whose closes are not known before they are in force.
func (c *Composition) checkWeights() error {
	for i := range c.Members {
		if c.Members[i].Weight.IsZero() == c.ByWeight() {
			return fmt.Errorf("of %s and %s, one has shares and the other a weight: give all the same", c.Members[0].ISIN, c.Members[i].ISIN)
		}
	}
	if c.ByWeight() && c.AsOf == c.Date {
		return errors.New("weights become shares at the closes of as_of, so that must be before the date")
	}
	return nil
}
