// Package returnderivator is the core of return-derivator.
//
// In go batches of price index levels with the day's dividend points. Out come the net and gross return levels,
// and the same batches with those added. It knows nothing of stock prices.
package returnderivator

import (
	"errors"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
)

// Stage is the stage.
var Stage = series.Derivation{
	Name: "return-derivator", Input: core.Prices, Output: core.Returns,
	Kinds: []rules.Kind{rules.Net, rules.Gross}, Formula: totalReturn,
}.Stage()

// totalReturn is TR = TR₋₁ · (I + XD) / I₋₁ (family book 7), with XD in points of the price index I.
func totalReturn(index *message.Listing, previous decimal.Decimal, price *message.IndexLevel, _ *message.Batch) (decimal.Decimal, error) {
	withDividends := price.Level
	if price.Dividends != nil {
		points := price.Dividends.Gross
		if rules.Kind(index.Kind) == rules.Net {
			points = price.Dividends.Net
		}
		if !points.Valid {
			return decimal.Zero, errors.New(price.Dividends.Fault)
		}
		withDividends = withDividends.Add(points.Decimal)
	}
	return exact.DivRound(exact.Product(previous, withDividends), price.Previous, exact.Places), nil
}
