package series

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// derivedIndex is an index's saved state, with what a derivator works out from it.
type derivedIndex struct {
	*state.DerivedIndex
	derivation *kinds.Derivation
	settings   kinds.Values
	series     string          // of its interest rate; empty if it takes none
	dependants []*derivedIndex // the same stage's indices that have this one as their underlying
	inChain    bool            // its dependants are being derived; listings that form a circle end here
	today      dayLine
}

// dayLine is an index's formula for as long as only its underlying's level moves. The zero value holds for no level.
type dayLine struct {
	exact.FixedLine
	previous exact.Fixed // the index's own close

	// What it was worked out from, beside the index's listing and closes.
	date, previousDate calendar.Date
	underlyingPrevious exact.Fixed
	dividendPoints     decimal.Decimal
}

func newDerivedIndex(saved *state.DerivedIndex, derivation *kinds.Derivation) *derivedIndex {
	settings := saved.Listing.Values()
	return &derivedIndex{DerivedIndex: saved, derivation: derivation, settings: settings, series: settings.Text(kinds.InterestKey)}
}

func (x *derivedIndex) startedBefore(date calendar.Date) bool {
	return x.Listing.StartDate != 0 && x.Listing.StartDate < date
}

// derive turns a copy of one of its underlying's levels into the index's own, which shares its status.
// A closing level replaces the closes from its day on; if it fails, the day is left without one.
func (x *derivedIndex) derive(level, underlying *message.IndexLevel, batch *message.Batch) error {
	err := x.calculate(level, underlying, batch)
	if underlying.Phase != schemas.StatusClosing {
		return err
	}
	x.today = dayLine{}
	x.closeResets(underlying, batch)
	x.Closes = slices.DeleteFunc(x.Closes, func(known state.DatedLevel) bool { return known.Date >= batch.Date })
	if err == nil {
		x.addClose(batch.Date, level.Level)
	}
	return err
}

// calculate refuses a level that cannot be published.
func (x *derivedIndex) calculate(level, underlying *message.IndexLevel, batch *message.Batch) error {
	level.Index = x.Listing.Code
	if onLine, found := x.alongLine(underlying, batch); found {
		level.Level = onLine
		level.Previous = x.today.previous
	} else if err := x.applyFormula(level, underlying, batch); err != nil {
		return err
	}
	x.markForRates(level, batch)
	if x.derivation.Dividends != kinds.NoDividends {
		level.Mark(underlying.DividendDoubts...)
	}
	return level.Check()
}

// alongLine returns what applyFormula would give for a usual level within the day, at a fraction of the cost.
// It reports false for any other.
func (x *derivedIndex) alongLine(underlying *message.IndexLevel, batch *message.Batch) (exact.Fixed, bool) {
	if x.derivation.Line == nil || underlying.Phase == schemas.StatusClosing || !underlying.IsFixed() {
		return exact.Fixed{}, false
	}
	points := x.derivation.Dividends.Points(underlying.Dividends)
	if !points.Valid {
		return exact.Fixed{}, false
	}
	line := &x.today
	sameDays := line.date == batch.Date && line.previousDate == batch.PreviousDate
	if !sameDays || line.underlyingPrevious != underlying.Previous || !exact.Identical(line.dividendPoints, points.Decimal) {
		*line = dayLine{date: batch.Date, previousDate: batch.PreviousDate, underlyingPrevious: underlying.Previous, dividendPoints: points.Decimal}
		x.drawLine(underlying, batch)
	}
	level, fits := line.At(underlying.Level)
	return level, fits && !level.IsZero()
}

// drawLine gives today's line its numbers, unless the formula fails or takes rates, which may move.
func (x *derivedIndex) drawLine(underlying *message.IndexLevel, batch *message.Batch) {
	inputs, err := x.inputs(underlying, batch)
	if err != nil || x.series != "" || x.Listing.ConvertedFrom != "" {
		return
	}
	line, err := x.derivation.Line(inputs)
	previous, isExact := exact.ExactlyFixed(inputs.Previous)
	if err == nil && isExact {
		x.today.FixedLine = line.Fixed()
		x.today.previous = previous
	}
}

// applyFormula sets the level and the previous close, and on a close what they came from.
func (x *derivedIndex) applyFormula(level, underlying *message.IndexLevel, batch *message.Batch) error {
	inputs, err := x.inputs(underlying, batch)
	if err != nil {
		return err
	}
	result, err := x.derivation.Formula(inputs)
	if err != nil {
		return err
	}
	if result.IsNegative() || (result.IsZero() && !kinds.MayBeZero(kinds.Name(x.Listing.Kind))) {
		return fmt.Errorf("its level would be %s", result.Round(6))
	}
	level.SetLevel(result)
	level.SetPrevious(inputs.Previous)
	if level.Phase == schemas.StatusClosing {
		level.Derivation = x.describe(&inputs, underlying, batch)
	}
	return nil
}

// inputs gathers what the formula takes. It fails if one of them cannot be known.
func (x *derivedIndex) inputs(underlying *message.IndexLevel, batch *message.Batch) (kinds.Inputs, error) {
	previous, err := x.previousClose(batch.PreviousDate)
	if err != nil {
		return kinds.Inputs{}, err
	}
	underlyingLevel, underlyingPrevious := underlying.Figures()
	if !underlyingPrevious.IsPositive() {
		return kinds.Inputs{}, errors.New("its underlying's previous close is 0")
	}
	points := x.derivation.Dividends.Points(underlying.Dividends)
	if !points.Valid {
		return kinds.Inputs{}, errors.New(underlying.Dividends.Fault)
	}
	inputs := kinds.Inputs{
		Settings:           x.settings,
		Date:               batch.Date,
		PreviousDate:       batch.PreviousDate,
		Previous:           previous,
		Underlying:         underlyingLevel,
		UnderlyingPrevious: underlyingPrevious,
		DividendPoints:     points.Decimal,
		Resets:             resetLevels(x.resetsBefore(underlying, batch)),
	}
	if x.derivation.Rebase != nil {
		inputs.Previous = x.derivation.Rebase(inputs)
	}
	err = x.addRates(&inputs, batch)
	return inputs, err
}

// previousClose returns the close of the previous trading day, which on the first day is the start level.
func (x *derivedIndex) previousClose(date calendar.Date) (decimal.Decimal, error) {
	if x.Listing.StartDate >= date {
		return exact.Round(x.Listing.StartLevel, exact.Places), nil
	}
	for _, known := range slices.Backward(x.Closes) {
		if known.Date == date {
			return known.Level.Decimal(), nil
		}
	}
	return decimal.Zero, fmt.Errorf("it has no close of %s: correct that day, or give it a new start", date)
}

// addClose keeps a close that is later than all others, and forgets those beyond DaysKept.
func (x *derivedIndex) addClose(date calendar.Date, level exact.Fixed) {
	x.Closes = append(x.Closes, state.DatedLevel{Date: date, Level: level})
	x.Closes = slices.Delete(x.Closes, 0, max(0, len(x.Closes)-DaysKept))
}
