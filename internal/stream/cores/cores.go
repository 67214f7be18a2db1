// Package cores lists the core of every stage, for programs that run them all.
// A stage's own binary does not import it, and so links no other core.
package cores

import (
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/stages/closingpublisher"
	"github.com/divisor-index/divisor/stages/decrementderivator"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
	"github.com/divisor-index/divisor/stages/pricecalculator"
	"github.com/divisor-index/divisor/stages/returnderivator"
)

// All has one core for each stage of the topology. Its order means nothing: the topology gives that.
var All = []core.Core{
	fxnormaliser.Stage,
	pricecalculator.Stage,
	returnderivator.Stage,
	decrementderivator.Stage,
	closingpublisher.Stage,
}

// Of returns the core of a stage of the topology. It panics on any other name.
func Of(stage string) core.Core {
	for _, known := range All {
		if known.StageName() == stage {
			return known
		}
	}
	panic("stage " + stage + " has no core in cores.All")
}
