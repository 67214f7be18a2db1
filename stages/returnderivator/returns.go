// Package returnderivator is the core of return-derivator.
//
// In go batches of price index levels with the day's dividend points. Out come the net return, gross return and
// dividend points levels, and the same batches with those added. It knows nothing of stock prices.
// Its formulas are in internal/index/kinds.
package returnderivator

import (
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/series"
)

// Stage is the stage.
var Stage = series.Derivator(kinds.ReturnDerivator, core.Prices, core.Returns)
