package pricecalculator

import (
	"errors"
	"fmt"
	"slices"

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

// correct takes a correction whole or not at all, and restates the days that it changes.
func (c *calculator) correct(correction *domain.Correction) error {
	identity := domain.Hash("correction", correction.ID)
	if _, known := c.taken(identity); known {
		return nil
	}
	err := correction.Check()
	if err == nil && len(c.Checkpoints) == 0 {
		err = errors.New("no day has opened yet, so there is nothing to correct: load the rows instead")
	}
	if err != nil {
		return fmt.Errorf("correction %.40q is refused: %w", correction.ID, err)
	}
	settled := c.Checkpoints[0].Date
	if beyond := len(c.Days) - limits.CorrectionDays; beyond > 0 {
		settled = c.Days[beyond-1].Day.Date
	}
	was, taken := history{c.Ledger, c.Days}, c.Taken
	c.Ledger, c.Days, c.Taken = c.Ledger.Clone(), slices.Clone(c.Days), slices.Clone(c.Taken)
	in := c.newIntake(settled, true)
	in.admit(&correction.Reference)
	in.amendDays(correction)
	if err := errors.Join(in.faults...); err != nil {
		c.Ledger, c.Days, c.Taken = was.ledger, was.days, taken
		return fmt.Errorf("correction %q is refused: %w", correction.ID, err)
	}
	for _, rate := range correction.Rates {
		c.takeCorrectedRate(rate)
	}
	c.take(state.Taken{Identity: identity})
	c.Revision++
	c.restate(&was, settled, in.earliest, correction)
	return nil
}

// takeCorrectedRate lets the levels to come use a corrected rate too, if it is the latest known.
func (c *calculator) takeCorrectedRate(rate domain.FXRate) {
	known := &c.Spot
	if rate.Kind == domain.ECB {
		known = &c.ECB
	}
	zone := c.files[0].Zone
	if was, found := known.Get(rate.Currency); !found || was.Time <= rate.Time || (was.Kind == rate.Kind && was.Time.Date(zone) == rate.Time.Date(zone)) {
		*known = known.With(rate)
	}
}

func (in *intake) amendDays(correction *domain.Correction) {
	for _, price := range correction.Prices {
		if day := in.closedDay(price.Date, "close of "+price.ISIN.String()); day != nil {
			amendPrice(&day.Day, price)
		}
	}
	for _, date := range correction.Confirm {
		if day := in.closedDay(date, "confirmation"); day != nil {
			day.Indicative = nil
		}
	}
	for _, rate := range correction.Rates {
		in.amendRate(rate)
	}
}

// closedDay returns a day that may be corrected, or notes why there is none.
func (in *intake) closedDay(date calendar.Date, what string) *state.ClosedDay {
	err := in.change(date)
	if err == nil {
		if days := in.daysAfter(date - 1); len(days) > 0 && days[0].Day.Date == date {
			return &days[0]
		}
		err = fmt.Errorf("%s is no trading day that has closed", date)
	}
	in.faults = append(in.faults, fmt.Errorf("%s: %w", what, err))
	return nil
}

func amendPrice(day *book.Day, corrected domain.CorrectedPrice) {
	price := book.DayPrice{ISIN: corrected.ISIN, Traded: true}
	price.Close, _ = exact.NewFixed(corrected.Close.Decimal) // Check has bounded it
	day.Prices = slices.DeleteFunc(slices.Clone(day.Prices), func(p book.DayPrice) bool {
		if p.ISIN == corrected.ISIN {
			price.Open = p.Open
		}
		return p.ISIN == corrected.ISIN
	})
	if corrected.Close.Valid {
		day.Prices = append(day.Prices, price)
	}
}

// amendRate puts a rate into its own day, and into the later days that had nothing newer.
func (in *intake) amendRate(rate domain.FXRate) {
	zone := in.files[0].Zone
	date := rate.Time.Date(zone)
	if err := in.change(date); err != nil || date > in.Book.Date {
		in.faults = append(in.faults, fmt.Errorf("%s rate of %s: %w", rate.Kind, rate.Currency,
			errors.Join(err, fmt.Errorf("%s must be a day that has closed and that a correction reaches", date))))
		return
	}
	days := in.daysAfter(date - 1)
	for i := range days {
		day := &days[i].Day
		if was, found := day.ECB.Get(rate.Currency); rate.Kind == domain.ECB && (!found || was.Time.Date(zone) <= date) {
			day.ECB = day.ECB.With(rate)
		}
		was, found := day.Closing.Get(rate.Currency)
		outranks := rate.Kind == domain.Fix || (rate.Kind == domain.Spot && was.Kind != domain.Fix) || was.Kind == domain.ECB || (rate.Kind == domain.Spot && was.Time.Date(zone) < date)
		if (!found || (outranks && was.Time.Date(zone) <= date)) && rate.Time < in.rulesOn(day.Date).Day(day.Date).Closing {
			day.Closing = day.Closing.With(rate)
		}
	}
}
