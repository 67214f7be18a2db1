package pricecalculator

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// checkRate must see each rate before it is kept. One that jumps from its currency's last, of whichever kind, is used all
// the same, but stays in doubt until enough later rates are near it, or it has been replaced by one that came back.
func (c *calculator) checkRate(rate domain.FXRate) {
	if !c.Version.Has(version.Doubts) {
		return
	}
	c.checkLateFix(rate)
	band := c.today().rateBand
	last, found := c.lastRate(rate.Currency)
	kept, _ := c.latestRates(rate.Kind).Get(rate.Currency)
	if band.IsZero() || !found || rate == kept || rate.Time < kept.Time {
		return
	}
	at, inDoubt := c.findRateJump(rate.Currency)
	jumped := state.RateJump{Currency: rate.Currency, Before: last.Rate, After: rate.Rate, Time: rate.Time}
	if !inDoubt {
		if exact.Moved(rate.Rate, last.Rate, band) {
			c.Checks.RateJumps = slices.Insert(c.Checks.RateJumps, at, jumped)
		}
		return
	}
	jump := &c.Checks.RateJumps[at]
	switch {
	case !exact.Moved(rate.Rate, jump.Before, band): // It has come back, though a rate of another kind may still be off.
		jump.Before = rate.Rate
		jump.Confirmations = 0
	case exact.Moved(rate.Rate, jump.After, band):
		jump.After = rate.Rate
		jump.Confirmations = 0
	default:
		jump.After = rate.Rate
		jump.Confirmations++
		if jump.Confirmations == c.today().rules.Quality.Confirmations {
			c.endRateJump(rate.Currency)
		}
	}
}

// dropReplacedRateJumps ends the jumps whose rates have all been replaced.
func (c *calculator) dropReplacedRateJumps() {
	for _, jump := range slices.Clone(c.Checks.RateJumps) {
		if !c.holdsDoubtfulRate(jump) {
			c.endRateJump(jump.Currency)
		}
	}
}

// confirmRate ends a currency's jump at an operator's command, and writes what came of it into the adjustment.
func (c *calculator) confirmRate(currency market.Currency, adjustment *schemas.Adjustment) {
	c.acceptRateInGap(currency)
	adjustment.Reason += " (" + string(currency) + ")"
	if _, inDoubt := c.findRateJump(currency); !inDoubt && c.Gap == nil {
		adjustment.Status = schemas.AdjustmentIgnored
		adjustment.Reason += " (its rate is not in doubt)"
	}
	c.endRateJump(currency)
}

func (c *calculator) endRateJump(currency market.Currency) {
	if at, found := c.findRateJump(currency); found {
		c.Checks.RateJumps = slices.Delete(c.Checks.RateJumps, at, at+1)
		c.forgetReport(doubt.Doubt{Kind: doubt.RateJump, Currency: currency})
	}
}

func (c *calculator) findRateJump(currency market.Currency) (at int, found bool) {
	return slices.BinarySearchFunc(c.Checks.RateJumps, currency, func(jump state.RateJump, currency market.Currency) int {
		return cmp.Compare(jump.Currency, currency)
	})
}

// holdsDoubtfulRate reports whether a rate that a level, the close or a dividend can still use is far from the one before a jump.
func (c *calculator) holdsDoubtfulRate(jump state.RateJump) bool {
	today := c.today()
	isOff := func(rates book.Rates) bool {
		rate, found := rates.Get(jump.Currency)
		return found && rate.Time >= jump.Time && exact.Moved(rate.Rate, jump.Before, today.rateBand)
	}
	fix, _ := c.Fix.Get(jump.Currency)
	used, _ := c.currentRates().Get(jump.Currency)
	usedIsOff := exact.Moved(used.Rate, jump.Before, today.rateBand)
	return usedIsOff || isOff(c.Spot) || isOff(c.ECB) || fix.Time >= today.Midnight && isOff(c.Fix)
}

// lastRate returns a currency's latest rate of any kind.
func (c *calculator) lastRate(currency market.Currency) (domain.FXRate, bool) {
	spot, hasSpot := c.Spot.Get(currency)
	reference, hasReference := c.ECB.Get(currency)
	if reference.Time > spot.Time {
		return reference, true
	}
	return spot, hasSpot || hasReference
}

// checkLateFix reports a fix that a close should have used. On a half day the fix always comes after the close.
func (c *calculator) checkLateFix(rate domain.FXRate) {
	if rate.Kind != domain.Fix || rate.Time < c.today().previousClosing {
		return
	}
	date := rate.Time.Date(c.zone())
	file := c.rulesOn(date)
	if date != c.Book.Date || !file.Quality.LateFix || file.Calendar.IsHalfDay(date) {
		return
	}
	if slices.Contains(c.Book.Currencies(c.currency()), rate.Currency) {
		c.reportDoubt(doubt.Doubt{Kind: doubt.LateFix, Currency: rate.Currency, Value: rate.Rate.Decimal(), Date: date}, rate.Time)
	}
}
