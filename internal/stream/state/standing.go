package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// IndexStanding is what an index's last record on the topic standings said, and its last level.
type IndexStanding struct {
	// The sequence number of that record; 0 if there is none.
	Sequence int64
	// One of firm, indicative, suspended, stopped or retired; empty before the first record.
	State string
	// Why the index is not firm.
	Doubts []doubt.Doubt
	// The stamp since which it has been in this state.
	Since calendar.Instant
	// The sequence number of its first level in this state.
	SinceSequence int64
	// Its last level, in index points; 0 before the first.
	Level exact.Fixed
	// True once it has had a level.
	HasLevel bool
	// The stamp at which it last had a level or went without one.
	Time calendar.Instant
	// Its indicative closes that a correction still reaches, oldest first.
	Closes []DoubtfulClose
}

// DoubtfulClose is an indicative close.
type DoubtfulClose struct {
	// The trading date.
	Date calendar.Date
	// Why it is indicative.
	Doubts []doubt.Doubt
}
