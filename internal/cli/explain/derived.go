package explain

import (
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/schemas"
)

// formula writes out a derived level of a known kind, and checks that its inputs give it. The record may be nil.
func (e *Explanation) formula(derived *Derived, inputs kinds.Inputs, record *schemas.Derivation, zone *time.Location) *Formula {
	derivation := kinds.DerivationOf(kinds.Name(derived.Kind))
	written := derivation.Explain(derived.Underlying, inputs)
	f := &Formula{
		Words:              written.Words,
		Numbers:            written.Numbers,
		Previous:           inputs.Previous,
		UnderlyingLevel:    inputs.Underlying,
		UnderlyingPrevious: inputs.UnderlyingPrevious,
		Days:               inputs.Days(),
		Settings:           map[string]string{},
	}
	if derivation.Dividends != kinds.NoDividends {
		f.DividendPoints = decimal.NewNullDecimal(inputs.DividendPoints)
	}
	for _, setting := range derivation.Settings {
		if inputs.Settings.Has(setting.Key) {
			f.Settings[setting.Key] = inputs.Settings.Text(setting.Key)
		}
	}
	if record != nil {
		f.addSources(record, zone)
	}
	if inputs.UnderlyingPrevious.IsPositive() {
		result, _ := derivation.Formula(inputs) // 0 if it fails, which is a difference too
		e.check(derived.Index, result, derived.Level)
	}
	return f
}

// addSources adds those of a formula's numbers that no level shows.
func (f *Formula) addSources(record *schemas.Derivation, zone *time.Location) {
	if !record.UnadjustedPrevious.Equal(f.Previous) {
		f.UnadjustedPrevious = decimal.NewNullDecimal(record.UnadjustedPrevious)
	}
	f.Interest = record.InterestRate
	f.InterestDate = record.InterestDate
	f.Exchange = record.ExchangeRate
	f.PreviousExchange = record.PreviousExchangeRate
	for _, reset := range record.Resets {
		f.Resets = append(f.Resets, Reset{Time: reset.Time.In(zone), Underlying: reset.Underlying})
	}
}
