package runtime

import (
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/closingpublisher"
	"github.com/divisor-index/divisor/stages/decrementderivator"
	"github.com/divisor-index/divisor/stages/pricecalculator"
	"github.com/divisor-index/divisor/stages/returnderivator"
)

var processors = map[string]func(*session) processor{
	topology.FXNormaliser:       newNormaliser,
	topology.PriceCalculator:    byFamily(pricecalculator.Stage, entryFamily),
	topology.ReturnDerivator:    byFamily(returnderivator.Stage, batchFamily),
	topology.DecrementDerivator: byFamily(decrementderivator.Stage, batchFamily),
	topology.ClosingPublisher:   byFamily(closingpublisher.Stage, batchFamily),
}

func entryFamily(entry *message.Entry) string { return entry.Family }
func batchFamily(batch *message.Batch) string { return batch.Family }

// blanks holds a record of the type that each output topic takes.
var blanks = map[core.Topic]any{
	core.Journal:     &message.Entry{},
	core.Prices:      &message.Batch{},
	core.Returns:     &message.Batch{},
	core.Decrements:  &message.Batch{},
	core.Reports:     &message.Report{},
	core.Levels:      &schemas.Level{},
	core.Closes:      &schemas.Close{},
	core.Portfolios:  &schemas.Holding{},
	core.Adjustments: &schemas.Adjustment{},
	core.Rejects:     &schemas.Reject{},
}
