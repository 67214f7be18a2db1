package series

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// describe returns what a close's formula took, for closing-publisher to publish with that close. It is nil for a
// kind of version 1, whose closes say it all.
func (x *derivedIndex) describe(inputs *kinds.Inputs, underlying *message.IndexLevel, batch *message.Batch) *schemas.Derivation {
	if kinds.Find(kinds.Name(x.Listing.Kind)).Since == nil {
		return nil
	}
	return x.record(inputs, underlying, batch)
}

// Recall returns what an index's formula took for its level in a batch, from its state as that batch left it.
func Recall(index *state.DerivedIndex, underlying *message.IndexLevel, batch *message.Batch) (kinds.Inputs, *schemas.Derivation, error) {
	x := newDerivedIndex(index, kinds.DerivationOf(kinds.Name(index.Listing.Kind)))
	inputs, err := x.inputs(underlying, batch)
	return inputs, x.record(&inputs, underlying, batch), err
}

// record returns a formula's inputs as the topic derivations has them.
func (x *derivedIndex) record(inputs *kinds.Inputs, underlying *message.IndexLevel, batch *message.Batch) *schemas.Derivation {
	unadjusted, _ := x.previousClose(batch.PreviousDate) // the inputs were made from it
	derivation := &schemas.Derivation{UnadjustedPrevious: unadjusted, Resets: x.resetsBefore(underlying, batch)}
	for _, setting := range x.Listing.Settings {
		derivation.Settings = append(derivation.Settings, schemas.IndexSetting(setting))
	}
	if interest, found := x.interest(batch); found {
		derivation.InterestRate = decimal.NewNullDecimal(interest.Rate)
		derivation.InterestDate = interest.Date
	}
	if x.Listing.ConvertedFrom != "" {
		derivation.ExchangeRate = decimal.NewNullDecimal(inputs.Exchange)
		derivation.PreviousExchangeRate = decimal.NewNullDecimal(inputs.PreviousExchange)
	}
	return derivation
}

// PublishedInputs returns what a derived close's formula took, from published records alone. The derivation is nil
// for a kind that has none.
func PublishedInputs(derived, underlying *schemas.Close, derivation *schemas.Derivation) kinds.Inputs {
	inputs := kinds.Inputs{
		Settings:           kinds.Charge{Rate: derived.DecrementRate, Points: derived.DecrementPoints, Basis: derived.DecrementBasis}.Values(),
		Date:               derived.Date,
		PreviousDate:       derived.PreviousDate,
		Previous:           derived.Previous,
		Underlying:         underlying.Unrounded,
		UnderlyingPrevious: underlying.Previous,
		DividendPoints:     derived.DividendPoints.Decimal,
	}
	if derivation == nil {
		return inputs
	}
	var settings []domain.Setting
	for _, setting := range derivation.Settings {
		settings = append(settings, domain.Setting(setting))
	}
	inputs.Settings = kinds.NewValues(settings...)
	inputs.Interest = derivation.InterestRate.Decimal
	inputs.Exchange = derivation.ExchangeRate.Decimal
	inputs.PreviousExchange = derivation.PreviousExchangeRate.Decimal
	inputs.Resets = resetLevels(derivation.Resets)
	return inputs
}

func resetLevels(resets []schemas.IntradayReset) (levels []decimal.Decimal) {
	for _, reset := range resets {
		levels = append(levels, reset.Underlying)
	}
	return levels
}
