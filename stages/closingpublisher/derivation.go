package closingpublisher

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// withDerivation returns the digest of a close together with its derivation, if it has one.
func withDerivation(digest int64, derivation *schemas.Derivation) int64 {
	if derivation == nil {
		return digest
	}
	values := []any{
		derivation.UnadjustedPrevious, derivation.InterestRate, derivation.InterestDate,
		derivation.ExchangeRate, derivation.PreviousExchangeRate,
	}
	for _, reset := range derivation.Resets {
		values = append(values, calendar.InstantOf(reset.Time), reset.Underlying)
	}
	return digest ^ domain.Hash(values...)
}

// publishDerivation publishes what the formula of a close took, if there is more to that than the close says.
func publishDerivation(out core.Sink, index *state.ClosingIndex, closed *schemas.Close, derivation *schemas.Derivation) {
	if derivation == nil {
		return
	}
	index.Derivations++
	record := *derivation
	record.Index = closed.Index
	record.Family = closed.Family
	record.Time = closed.Time
	record.Date = closed.Date
	record.Sequence = index.Derivations
	record.Revision = closed.Revision
	out.Emit(core.Derivations, record.Index, &record)
}

// showZeroOpen gives a close the range of a day that opened at 0, which the state otherwise holds for no opening.
func showZeroOpen(closed *schemas.Close, day *state.ClosingDay) {
	if day.OpenedAtZero {
		closed.Open = decimal.NewNullDecimal(decimal.Zero)
		closed.Low = closed.Open
		closed.High = decimal.NewNullDecimal(closed.Close)
	}
}
