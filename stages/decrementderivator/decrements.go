// Package decrementderivator is the core of decrement-derivator.
//
// In go batches of price, net and gross levels. Out come the decrement levels, and the same batches with those added.
// The whole day's decrement counts from the day's first level.
package decrementderivator

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
)

// Stage is the stage.
var Stage = series.Derivation{
	Name: "decrement-derivator", Input: core.Returns, Output: core.Decrements,
	Kinds: []rules.Kind{rules.Decrement}, Formula: decrement,
}.Stage()

// decrement is D = D₋₁ · U / U₋₁ − (D₋₁ · rate + points) · days / basis, where one of rate and points is 0, U is the
// underlying, and days are calendar days since the previous trading day (decrement book 4.2; PME book 7).
// It is brought over one denominator, so that it rounds once.
func decrement(index *message.Listing, previous decimal.Decimal, underlying *message.IndexLevel, batch *message.Batch) (decimal.Decimal, error) {
	if index.Basis <= 0 {
		return decimal.Zero, fmt.Errorf("its year has %d days", index.Basis)
	}
	days, basis := decimal.NewFromInt32(int32(batch.Date-batch.PreviousDate)), decimal.NewFromInt32(index.Basis)
	yearly := index.Points
	if yearly.IsZero() {
		yearly = exact.Product(previous, index.Rate)
	}
	charge := exact.Product(exact.Product(yearly, days), underlying.Previous)
	grown := exact.Product(exact.Product(previous, underlying.Level), basis)
	return exact.DivRound(exact.Sub(grown, charge), exact.Product(underlying.Previous, basis), exact.Places), nil
}
