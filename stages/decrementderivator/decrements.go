// Package decrementderivator is the core of decrement-derivator.
//
// In go batches of levels. Out come the levels of the kinds that can follow any other (decrement, leverage, excess return
// and currency), and the same batches with those added. Its formulas are in internal/index/kinds.
package decrementderivator

import (
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/series"
)

// Stage is the stage.
var Stage = series.Derivator(kinds.DecrementDerivator, core.Returns, core.Decrements)
