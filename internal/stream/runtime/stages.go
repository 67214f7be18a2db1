package runtime

import (
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

func processorOf(stage core.Core) func(*session) processor {
	switch stage := stage.(type) {
	case core.PerSource:
		return func(s *session) processor { return newNormaliser(s, stage) }
	case core.Stage[message.Entry]:
		return byFamily(stage, entryFamily)
	}
	return byFamily(stage.(core.Stage[message.Batch]), batchFamily)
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
