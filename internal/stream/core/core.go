// Package core is the contract between the stage cores and the runtime.
//
// A core takes records in order and writes to a Sink. It has no clock, goroutine, file or Kafka client, so the same
// state and records always give the same output: the runtime relies on that to restore, and audit to check.
package core

import (
	"github.com/divisor-index/divisor/internal/kafka/naming"
	"github.com/divisor-index/divisor/schemas"
)

// Topic is a topic's name without the deployment's prefix.
type Topic = naming.Topic

// The topics, apart from those that hold state.
const (
	Trades       Topic = "trades"            // schemas.Trade
	Rates        Topic = "fx-rates"          // schemas.Rate
	Families     Topic = "families"          // message.Announcement
	Journal      Topic = "journal"           // message.Entry
	Prices       Topic = "price-batches"     // message.Batch, from price-calculator
	Returns      Topic = "return-batches"    // message.Batch, from return-derivator
	Decrements   Topic = "decrement-batches" // message.Batch, from decrement-derivator
	Reports      Topic = "reports"           // message.Report
	Levels       Topic = "levels"            // schemas.Level
	Closes       Topic = "closes"            // schemas.Close
	Portfolios   Topic = "portfolios"        // schemas.Holding
	Adjustments  Topic = "adjustments"       // schemas.Adjustment
	Standings    Topic = "standings"         // schemas.Standing
	Derivations  Topic = "derivations"       // schemas.Derivation
	StandbyState Topic = "standby-state"     // state.StandbyState
	Rejects      Topic = "rejects"           // schemas.Reject

	Checkpoints      Topic = "checkpoints"       // message.Checkpoint
	CheckpointStates Topic = "checkpoint-states" // message.StateChunk
)

// Sink takes a core's output.
type Sink interface {
	// Emit takes a pointer to the topic's record type. It is done with the record when it returns.
	Emit(topic Topic, key string, record any)
	// Report takes a reject with its family, index, severity and reason; the sink adds where it came from.
	Report(reject schemas.Reject)
}

// Machine is the core of one family in one stage.
type Machine[In any] interface {
	// Apply takes the family's next record, and may keep it. An error refuses the whole record and leaves the state as it was.
	Apply(in *In, out Sink) error
	// State returns a pointer to the record that holds the machine's state, valid until the next Apply.
	State() any
}

// Stage makes the machines of one stage.
type Stage[In any] struct {
	Name  string
	Input Topic
	// New returns the machine of a family that has had no record yet.
	New func(family string) Machine[In]
	// Restore returns a machine whose state decode has filled in.
	Restore func(decode func(state any) error) (Machine[In], error)
}
