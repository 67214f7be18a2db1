package chain

import (
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// Results is a sink that keeps the published records.
type Results struct {
	Levels      []schemas.Level
	Closes      []schemas.Close
	Derivations []schemas.Derivation
	Holdings    []schemas.Holding
	Adjustments []schemas.Adjustment
	Standings   []schemas.Standing
	Rejects     []schemas.Reject
}

// Emit keeps a record of a topic that vendors read.
func (r *Results) Emit(_ core.Topic, _ string, record any) {
	switch record := record.(type) {
	case *schemas.Level:
		level := *record // whose numbers lie in memory that the next level takes
		level.Level = level.Level.Copy()
		level.Change = level.Change.Copy()
		level.ChangePercent = level.ChangePercent.Copy()
		r.Levels = append(r.Levels, level)
	case *schemas.Close:
		r.Closes = append(r.Closes, *record)
	case *schemas.Derivation:
		r.Derivations = append(r.Derivations, *record)
	case *schemas.Holding:
		r.Holdings = append(r.Holdings, *record)
	case *schemas.Adjustment:
		r.Adjustments = append(r.Adjustments, *record)
	case *schemas.Standing:
		r.Standings = append(r.Standings, *record)
	}
}

// Report keeps a reject.
func (r *Results) Report(reject schemas.Reject) { r.Rejects = append(r.Rejects, reject) }
