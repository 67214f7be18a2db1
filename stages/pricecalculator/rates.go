package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/schemas"
)

// currentRates returns each currency's latest spot or fix, or its latest reference rate if it has neither (family book 4.2).
func (c *calculator) currentRates() book.Rates { return c.Spot.Or(c.ECB) }

// latestRates returns the list that holds a kind of rate. Spots and fixes share one.
func (c *calculator) latestRates(kind domain.RateKind) *book.Rates {
	if kind == domain.ECB {
		return &c.ECB
	}
	return &c.Spot
}

// applyRate takes a rate that is due, unless a later one is known or its currency is one too many.
func (c *calculator) applyRate(rate domain.FXRate) {
	latest := c.latestRates(rate.Kind)
	_, known := latest.Get(rate.Currency)
	if !known && len(*latest) >= limits.Currencies {
		c.report(schemas.SeverityRejected, "the rate of %s is not used: a family has at most %d currencies", rate.Currency, limits.Currencies)
		return
	}
	*latest = latest.WithLatest(rate)
	switch rate.Kind {
	case domain.Fix:
		c.Fix = c.Fix.WithLatest(rate)
	case domain.ECB:
		c.applyCumDayRate(rate)
	}
}

// applyCumDayRate gives the next day's dividends a reference rate that comes after the close, as it does on a half day.
// Once that day has opened it is too late, and a rate that differs is reported.
func (c *calculator) applyCumDayRate(rate domain.FXRate) {
	if rate.Time.Date(c.zone()) > c.Book.Date {
		return
	}
	if c.dayIsOpen() {
		used, _ := c.Book.ECB.Get(rate.Currency)
		if used.Time < rate.Time && used.Rate != rate.Rate {
			c.report(schemas.SeverityWarning, "the ecb rate of %s from %s came after %s had opened; if a dividend of that day depends on it, a correction is needed",
				rate.Currency, rate.Time, c.Book.Opened)
		}
		return
	}
	c.Book.ECB = c.Book.ECB.WithLatest(rate)
	if len(c.Days) > 0 {
		c.Days[len(c.Days)-1].Day.ECB = c.Book.ECB
	}
}

// applyCorrectedRate lets the levels to come use a corrected rate too, if it is the latest or corrects the latest.
func (c *calculator) applyCorrectedRate(rate domain.FXRate) {
	latest := c.latestRates(rate.Kind)
	current, found := latest.Get(rate.Currency)
	isLatest := !found || current.Time <= rate.Time
	correctsLatest := current.Kind == rate.Kind && current.Time.Date(c.zone()) == rate.Time.Date(c.zone())
	if isLatest || correctsLatest {
		*latest = latest.With(rate)
	}
}
