// Package decrementderivator is the core of decrement-derivator.
//
// In go batches of price, net and gross levels. Out come the decrement levels, and the same batches with those added.
// Its formulas are in internal/index/kinds.
package decrementderivator

import (
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/series"
)

// Stage is the stage.
var Stage = series.Derivator(kinds.DecrementDerivator, core.Returns, core.Decrements)
