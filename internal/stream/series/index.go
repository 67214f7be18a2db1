package series

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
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

	// The previous close in both forms, since converting it for each level would allocate.
	previousFixed   exact.Fixed
	previousDecimal decimal.Decimal
}

func newDerivedIndex(saved *state.DerivedIndex, derivation *kinds.Derivation) *derivedIndex {
	settings := saved.Listing.Values()
	return &derivedIndex{DerivedIndex: saved, derivation: derivation, settings: settings, series: settings.Text(kinds.InterestKey)}
}

func (x *derivedIndex) startedBefore(date calendar.Date) bool {
	return x.Listing.StartDate != 0 && x.Listing.StartDate < date
}

// derive returns the index's level for one of its underlying's, whose status it shares.
// A closing level replaces the closes from its day on; if it fails, the day is left without one.
func (x *derivedIndex) derive(underlying *message.IndexLevel, batch *message.Batch) (message.IndexLevel, error) {
	level, err := x.calculate(underlying, batch)
	if underlying.Phase != schemas.StatusClosing {
		return level, err
	}
	x.closeResets(underlying, batch)
	x.Closes = slices.DeleteFunc(x.Closes, func(known state.DatedLevel) bool { return known.Date >= batch.Date })
	if err != nil {
		return level, err
	}
	return level, x.addClose(batch.Date, level.Level)
}

// calculate applies the formula, and refuses a level that cannot be published.
func (x *derivedIndex) calculate(underlying *message.IndexLevel, batch *message.Batch) (message.IndexLevel, error) {
	inputs, err := x.inputs(underlying, batch)
	if err != nil {
		return message.IndexLevel{}, err
	}
	result, err := x.derivation.Formula(inputs)
	if err != nil {
		return message.IndexLevel{}, err
	}
	if result.IsNegative() || (result.IsZero() && !kinds.MayBeZero(kinds.Name(x.Listing.Kind))) {
		return message.IndexLevel{}, fmt.Errorf("its level would be %s", result.Round(6))
	}
	level := *underlying
	level.Index = x.Listing.Code
	level.Level = result
	level.Previous = inputs.Previous
	if level.Phase == schemas.StatusClosing {
		level.Derivation = x.describe(&inputs, underlying, batch)
	}
	x.markForRates(&level, batch)
	if x.derivation.Dividends != kinds.NoDividends {
		level.Mark(underlying.DividendDoubts...)
	}
	return level, domain.CheckLevel(level.Level, level.Previous)
}

// inputs gathers what the formula takes. It fails if one of them cannot be known.
func (x *derivedIndex) inputs(underlying *message.IndexLevel, batch *message.Batch) (kinds.Inputs, error) {
	previous, err := x.previousClose(batch.PreviousDate)
	if err != nil {
		return kinds.Inputs{}, err
	}
	if !underlying.Previous.IsPositive() {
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
		Underlying:         underlying.Level,
		UnderlyingPrevious: underlying.Previous,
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
		if known.Date != date {
			continue
		}
		if known.Level != x.previousFixed {
			x.previousFixed = known.Level
			x.previousDecimal = known.Level.Decimal()
		}
		return x.previousDecimal, nil
	}
	return decimal.Zero, fmt.Errorf("it has no close of %s: correct that day, or give it a new start", date)
}

// addClose keeps a close that is later than all others, and forgets those beyond DaysKept.
func (x *derivedIndex) addClose(date calendar.Date, level decimal.Decimal) error {
	fixed, err := exact.NewFixed(level)
	if err != nil {
		return err
	}
	x.Closes = append(x.Closes, state.DatedLevel{Date: date, Level: fixed})
	x.Closes = slices.Delete(x.Closes, 0, max(0, len(x.Closes)-DaysKept))
	return nil
}
