// Package state holds what the stage cores save. Saved state must open in every later release, so fields are only ever added.
package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// NormaliserState is fx-normaliser's state for one partition of market data.
type NormaliserState struct {
	// The number of partitions of market data.
	Sources int32
	// The latest time of a record, or of the wall clock while there was none to read.
	Latest calendar.Instant
	// The latest heartbeat.
	Heartbeat calendar.Instant
	// The families that get frames, in order of name.
	Families []Subscriber
	// One for each grid that a family has.
	Lanes []Lane
}

// Grid is how market data is cut into intervals.
type Grid struct {
	// The intervals' length in microseconds. Every level of the grid's families is stamped at a multiple of it.
	StepMicros int64
	// How long an interval waits for late records, in microseconds.
	LatenessMicros int64
	// The time zone in which days begin.
	Zone string
}

// Subscriber is a family that gets frames.
type Subscriber struct {
	// Its name.
	Name string
	// It got nothing before this time.
	From calendar.Instant
	// Its grid.
	Grid Grid
	// The effective date of the pipeline file that set the grid's lateness.
	Effective calendar.Date
}

// Lane is the unsealed intervals of one grid.
type Lane struct {
	// The grid.
	Grid Grid
	// Intervals up to this time are sealed.
	Through calendar.Instant
	// The others that hold anything, in order.
	Open []message.Frame
}
