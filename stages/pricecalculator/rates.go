package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/schemas"
)

// currentRates returns the rates of the next level.
func (c *calculator) currentRates() book.Rates {
	if !c.Version.Has(version.LatestDayRates) {
		return c.Spot.Or(c.ECB) // a spot or fix leads however old it is
	}
	return book.CurrentRates(c.Spot, c.ECB, c.zone())
}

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
	c.checkRate(rate)
	*latest = latest.WithLatest(rate)
	switch rate.Kind {
	case domain.Fix:
		c.Fix = c.Fix.WithLatest(rate)
	case domain.ECB:
		c.applyCumDayRate(rate)
	}
	c.dropReplacedRateJumps()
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
	if rate.Kind == domain.Spot && c.Version.Has(version.LatestDayRates) {
		correctsLatest = false // a day has many, so only its stamp tells which one it corrects
	}
	if isLatest || correctsLatest {
		*latest = latest.With(rate)
	}
}

// closesAtRate reports whether a day should have closed at a corrected rate instead of the one that it used.
// A corrected fix or reference rate replaces that of its date, whatever their stamps.
func (c *calculator) closesAtRate(day *book.Day, corrected domain.FXRate) bool {
	if corrected.Time >= c.closingStamp(day.Date) {
		return false
	}
	if !c.Version.Has(version.LatestDayRates) {
		return replacesClosingRate(corrected, day.Closing, c.zone())
	}
	used, found := day.Closing.Get(corrected.Currency)
	if !found {
		return true
	}
	date := corrected.Time.Date(c.zone())
	if usedDate := used.Time.Date(c.zone()); usedDate != date {
		return usedDate < date
	}
	switch {
	case used.Kind == domain.ECB || corrected.Kind == domain.ECB:
		return used.Kind == domain.ECB
	case used.Kind == domain.Fix && corrected.Kind == domain.Fix:
		return true
	case date == day.Date && used.Kind != corrected.Kind:
		return corrected.Kind == domain.Fix
	}
	return used.Time <= corrected.Time
}
