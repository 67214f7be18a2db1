// Package state holds what the stage cores save. Saved state must open in every later release, so fields are only ever added.
package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// NormaliserState is fx-normaliser's state for one partition of market data.
type NormaliserState struct {
	// The number of partitions of market data: those of trades, and one of fx-rates. It never falls.
	Sources int32
	// The latest stamp of a record, or reading of the wall clock while there was none to read; 0 at first.
	Latest calendar.Instant
	// The stamp of the latest heartbeat; 0 if there has been none.
	Heartbeat calendar.Instant
	// The families that get frames, lane by lane, and within a lane in order of name.
	Families []Subscriber
	// One lane for each grid that a family is on.
	Lanes []Lane
	// The highest version of any announcement so far.
	Version version.Number `avro:"since=2"`
	// When the brokers came back, if the partition has not caught up since; otherwise 0.
	Reconnected calendar.Instant `avro:"since=2"`
	// The stamp of the latest spot rate; 0 if there has been none.
	LastSpot calendar.Instant `avro:"since=2"`
	// The trades that a cancellation can still reach, for each stock that has any.
	Histories []TradeHistory `avro:"since=2"`
	// The partition's time when its version was raised to one that keeps trades; 0 if it always has.
	KeepsTradesSince calendar.Instant `avro:"since=2"`
	// What checks the announcements of each family that has ever signed, in order of name.
	Guards []Guard `avro:"since=2"`
	// On a promoted site, the time from which the partition has every record; 0 before its first, and on any other site.
	WholeFrom calendar.Instant `avro:"since=2"`
}

// Grid is how market data is cut into intervals.
type Grid struct {
	// The intervals' length in microseconds. Every level of the grid's families is stamped at a multiple of it.
	StepMicros int64
	// How long an interval waits for late records, in microseconds.
	LatenessMicros int64
	// The IANA name of the time zone in which days begin.
	Zone string
	// True if the intervals wait for heartbeats: a later record does not seal them, and lateness counts by the wall clock.
	Heartbeats bool `avro:"since=2"`
}

// Subscriber is a family that gets frames.
type Subscriber struct {
	// The family's name.
	Name string
	// The family got nothing from this partition before this time; 0 if it got everything.
	From calendar.Instant
	// The grid on which its frames are cut.
	Grid Grid
	// The effective date of the pipeline file that set the grid's lateness.
	Effective calendar.Date
}

// Lane is the market data that has not been sent yet to the families on one grid.
type Lane struct {
	// The grid on which the intervals are cut.
	Grid Grid
	// The watermark: the intervals that end by this time are sealed and sent. A multiple of the grid's step.
	Through calendar.Instant
	// The later intervals that hold any record, in order of time.
	Open []message.Frame
	// Each stock's latest trade that was withheld from the families that do not hold it, in a frame's packed form.
	Withheld []byte `avro:"since=2"`
}
