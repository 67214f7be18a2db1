package series

import (
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// Retire publishes that the index has had its last level. A restated close leaves it retired.
func (s Standing) Retire(out core.Sink, batch *message.Batch) {
	s.State = schemas.StandingRetired
	s.Doubts = nil
	s.Since = batch.Time
	s.SinceSequence = s.Levels + 1
	s.Time = batch.Time + 1
	s.publish(out, batch)
}

// followRetirement takes the steps of its family's retirement that a batch tells of.
func (d *derivator) followRetirement(batch *message.Batch, out core.Sink) {
	if batch.Freed {
		*d = derivator{DerivedState: state.DerivedState{Version: d.Version}, stage: d.stage, output: d.output}
	}
	if !batch.Retired {
		return
	}
	for i := range d.Indices {
		index := &d.Indices[i]
		index.Stopped = false
		if index.Standing.State != "" {
			standingOf(index).Retire(out, batch)
		}
	}
}
