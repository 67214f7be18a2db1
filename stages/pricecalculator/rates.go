package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/schemas"
)

func (c *calculator) takeRate(rate domain.FXRate) {
	known := &c.Spot
	if rate.Kind == domain.ECB {
		known = &c.ECB
	}
	if _, found := known.Get(rate.Currency); !found && len(*known) >= limits.Currencies {
		c.report(schemas.SeverityRejected, "the rate of %s is not used: a family has at most %d currencies", rate.Currency, limits.Currencies)
		return
	}
	*known = known.WithLatest(rate)
	switch rate.Kind {
	case domain.Fix:
		c.Fix = c.Fix.WithLatest(rate)
	case domain.ECB:
		c.takeCumDayRate(rate)
	}
}

// takeCumDayRate gives the next day's dividends a reference rate that comes after the close, as it does on a half day.
func (c *calculator) takeCumDayRate(rate domain.FXRate) {
	if rate.Time.Date(c.files[0].Zone) > c.Book.Date {
		return
	}
	if c.Book.Opened > c.Book.Date {
		if known, _ := c.Book.ECB.Get(rate.Currency); known.Time < rate.Time && known.Rate != rate.Rate {
			c.report(schemas.SeverityWarning, "the ecb rate of %s from %s came after %s had opened; if a dividend of that day depends on it, a correction is needed",
				rate.Currency, rate.Time, c.Book.Opened)
		}
		return
	}
	c.Book.ECB = c.Book.ECB.WithLatest(rate)
	if last := len(c.Days) - 1; last >= 0 {
		c.Days[last].Day.ECB = c.Book.ECB
	}
}

// currentRates returns each currency's latest spot or fix, or its latest reference rate if it has neither (family book 4.2).
func (c *calculator) currentRates() book.Rates { return c.Spot.Or(c.ECB) }
