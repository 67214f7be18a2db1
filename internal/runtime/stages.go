package runtime

import (
	"github.com/divisor-index/divisor/internal/core"
	"github.com/divisor-index/divisor/internal/topics"
	"github.com/divisor-index/divisor/internal/wire"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/closingpublisher"
	"github.com/divisor-index/divisor/stages/decrementderivator"
	"github.com/divisor-index/divisor/stages/pricecalculator"
	"github.com/divisor-index/divisor/stages/returnderivator"
)

var processors = map[string]func(*session) processor{
	topics.FXNormaliser:       newNormaliser,
	topics.PriceCalculator:    byFamily(pricecalculator.Stage, entryFamily),
	topics.ReturnDerivator:    byFamily(returnderivator.Stage, batchFamily),
	topics.DecrementDerivator: byFamily(decrementderivator.Stage, batchFamily),
	topics.ClosingPublisher:   byFamily(closingpublisher.Stage, batchFamily),
}

func entryFamily(entry *wire.Entry) string { return entry.Family }
func batchFamily(batch *wire.Batch) string { return batch.Family }

// blanks holds a record of the type that each output topic takes.
var blanks = map[core.Topic]any{
	core.Journal:     &wire.Entry{},
	core.Prices:      &wire.Batch{},
	core.Returns:     &wire.Batch{},
	core.Decrements:  &wire.Batch{},
	core.Reports:     &wire.Report{},
	core.Levels:      &schemas.Level{},
	core.Closes:      &schemas.Close{},
	core.Portfolios:  &schemas.Holding{},
	core.Adjustments: &schemas.Adjustment{},
	core.Rejects:     &schemas.Reject{},
}
