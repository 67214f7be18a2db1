package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// DerivedState is return-derivator's or decrement-derivator's state for one family.
type DerivedState struct {
	// The stage's own indices, in order of code.
	Indices []DerivedIndex
}

// DerivedIndex is a net, gross or decrement index.
type DerivedIndex struct {
	// What it is.
	Listing message.Listing
	// The number of its records on levels.
	Levels int64
	// Its recent closes, oldest first: as many as a correction can need.
	Closes []DatedLevel
	// It has stopped, and that has been reported.
	Stopped bool
}

// DatedLevel is an unrounded close.
type DatedLevel struct {
	// The trading day.
	Date calendar.Date
	// The level.
	Level exact.Fixed
}

// ClosingState is closing-publisher's state for one family.
type ClosingState struct {
	// All indices, in order of code.
	Indices []ClosingIndex
	// The recent issues of the daily files, oldest first.
	Issues []Issue
}

// ClosingIndex is an index's record of the day, and of recent closes.
type ClosingIndex struct {
	// What it is.
	Listing message.Listing
	// The number of its records on closes.
	Closes int64
	// The number of its records on portfolios.
	Holdings int64
	// Its recent days, oldest first, the day in progress included.
	Days []ClosingDay
}

// ClosingDay is one day of one index. A level of 0 is none.
type ClosingDay struct {
	// The trading day.
	Date calendar.Date
	// The official opening level.
	Open exact.Fixed
	// The highest intraday level from the opening on.
	High exact.Fixed
	// The lowest.
	Low exact.Fixed
	// The reference opening level that waits for its closing level.
	ReferenceOpen exact.Fixed
	// How many revisions of its close have been published.
	Published int32
	// A hash of the latest one's figures.
	Digest int64
	// Its sequence number.
	Sequence int64
	// Who made that revision and why.
	Correction string
}

// Issue is the latest set of portfolios and daily files of one date.
type Issue struct {
	// The trading day.
	Date calendar.Date
	// Its revision.
	Revision int32
	// How many parts have gone out.
	Parts int32
	// The last part has gone out.
	Complete bool
}
