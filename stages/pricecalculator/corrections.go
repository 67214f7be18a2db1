package pricecalculator

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// history is what the days since the oldest checkpoint are calculated from.
type history struct {
	ledger book.Ledger
	days   []state.ClosedDay
}

// applyCorrection takes a correction whole or not at all, and restates the days that it changes. A repeat changes nothing.
func (c *calculator) applyCorrection(correction *domain.Correction) error {
	correction, incomplete := c.joinRanges(correction)
	identity := domain.CorrectionIdentity(correction.ID)
	if _, seen := c.findSeen(identity); seen {
		return nil
	}
	if err := errors.Join(incomplete, c.checkCorrection(correction)); err != nil {
		return fmt.Errorf("correction %.40q is refused: %w", correction.ID, err)
	}
	settled := c.lastSettledDay()

	// The correction works on copies, so that a refusal can put the originals back.
	original := history{ledger: c.Ledger, days: c.Days}
	originalSeen := c.Taken
	c.Ledger = c.Ledger.Clone()
	c.Days = slices.Clone(c.Days)
	c.Taken = slices.Clone(c.Taken)

	update := c.newUpdate(settled)
	update.isCorrection = true
	update.addRows(&correction.Reference)
	update.amendDays(correction)
	if err := errors.Join(update.errs...); err != nil {
		c.Ledger = original.ledger
		c.Days = original.days
		c.Taken = originalSeen
		return fmt.Errorf("correction %q is refused: %w", correction.ID, err)
	}
	for _, rate := range correction.Rates {
		c.applyCorrectedRate(rate)
	}
	c.markSeen(state.Taken{Identity: identity})
	c.settleLate(correction)
	c.Revision++
	c.restate(&original, settled, update.firstChanged, correction)
	return nil
}

func (c *calculator) checkCorrection(correction *domain.Correction) error {
	if err := correction.Check(); err != nil {
		return err
	}
	if len(c.Checkpoints) == 0 {
		return errors.New("no day has opened yet, so there is nothing to correct: load the rows instead")
	}
	return nil
}

// lastSettledDay returns the latest day that a correction cannot reach. There must be a checkpoint.
func (c *calculator) lastSettledDay() calendar.Date {
	outOfReach := len(c.Days) - limits.CorrectionDays
	if outOfReach > 0 {
		return c.Days[outOfReach-1].Day.Date
	}
	return c.Checkpoints[0].Date
}

// amendDays writes a correction's prices, confirmations and rates into the closed days, and collects the errors.
func (u *update) amendDays(correction *domain.Correction) {
	for _, price := range correction.Prices {
		err := u.amendPrice(price)
		u.collect(err, "close of %s", price.ISIN.String())
	}
	for _, day := range correction.Ranges {
		_, err := u.dayToAmend(day.Date)
		u.collect(err, "open, high and low of %.40q", day.Index)
	}
	for _, date := range correction.Confirm {
		err := u.confirmCloses(date)
		u.collect(err, "confirmation")
	}
	for _, rate := range correction.Rates {
		err := u.amendRate(rate)
		u.collect(err, "%s rate of %s", rate.Kind, rate.Currency)
	}
}

// dayToAmend returns a closed day and counts it as changed, or returns why it cannot be corrected.
func (u *update) dayToAmend(date calendar.Date) (*state.ClosedDay, error) {
	if err := u.markChanged(date); err != nil {
		return nil, err
	}
	days := u.closedDaysAfter(date - 1)
	if len(days) == 0 || days[0].Day.Date != date {
		return nil, fmt.Errorf("%s is no trading day that has closed", date)
	}
	return &days[0], nil
}

// amendPrice replaces a stock's close on one day, and its opening price if one is given. A null close removes both.
func (u *update) amendPrice(corrected domain.CorrectedPrice) error {
	closed, err := u.dayToAmend(corrected.Date)
	if err != nil {
		return err
	}
	closed.SetPrices(u.PricesOf(closed)) // unpacked, until the next close
	corrected.ISIN = u.codeForCorrection(corrected.ISIN, &closed.Day)
	u.noteCorrected(closed, corrected)
	amended := book.DayPrice{ISIN: corrected.ISIN, Traded: true}
	amended.Close, _ = exact.NewFixed(corrected.Close.Decimal) // Check has bounded it
	// The list is a new one, since the original days share the old.
	prices := make([]book.DayPrice, 0, len(closed.Day.Prices)+1)
	for _, price := range closed.Day.Prices {
		if price.ISIN == corrected.ISIN {
			amended.Open = price.Open
		} else {
			prices = append(prices, price)
		}
	}
	if corrected.Open.Valid {
		amended.Open, _ = exact.NewFixed(corrected.Open.Decimal)
	}
	if corrected.Close.Valid {
		prices = append(prices, amended)
	}
	closed.Day.Prices = prices
	return nil
}

// confirmCloses makes all of a day's closes firm.
func (u *update) confirmCloses(date calendar.Date) error {
	closed, err := u.dayToAmend(date)
	if err != nil {
		return err
	}
	closed.Indicative = nil
	amendChecks(closed, func(checks *state.DayChecks) { checks.Confirmed = true })
	return nil
}

// amendRate puts a rate into its own day, and into the later days that had nothing newer.
func (u *update) amendRate(rate domain.FXRate) error {
	zone := u.zone()
	date := rate.Time.Date(zone)
	err := u.markChanged(date)
	if err != nil || date > u.Book.Date {
		return errors.Join(err, fmt.Errorf("%s must be a day that has closed and that a correction reaches", date))
	}
	days := u.closedDaysAfter(date - 1)
	for i := range days {
		day := &days[i].Day
		if replacesECBRate(rate, day.ECB, zone) {
			day.ECB = day.ECB.With(rate)
		}
		if u.closesAtRate(day, rate) {
			day.Closing = day.Closing.With(rate)
		}
	}
	return nil
}

// replacesECBRate reports whether a corrected rate is a reference rate, and a day has none of a later date.
func replacesECBRate(corrected domain.FXRate, rates book.Rates, zone *time.Location) bool {
	if corrected.Kind != domain.ECB {
		return false
	}
	used, found := rates.Get(corrected.Currency)
	return !found || used.Time.Date(zone) <= corrected.Time.Date(zone)
}

// replacesClosingRate is the rule of closesAtRate before version.LatestDayRates.
// A rate of a later date stays. Otherwise a fix replaces any rate, a spot any but a fix of its own date,
// and a reference rate only another.
func replacesClosingRate(corrected domain.FXRate, rates book.Rates, zone *time.Location) bool {
	used, found := rates.Get(corrected.Currency)
	if !found {
		return true
	}
	usedDate := used.Time.Date(zone)
	correctedDate := corrected.Time.Date(zone)
	switch {
	case usedDate > correctedDate:
		return false
	case corrected.Kind == domain.Fix:
		return true
	case corrected.Kind == domain.Spot:
		return used.Kind != domain.Fix || usedDate < correctedDate
	}
	return used.Kind == domain.ECB
}
