package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// DerivedState is return-derivator's or decrement-derivator's state for one family.
type DerivedState struct {
	// The stage's own indices, in order of code.
	Indices []DerivedIndex
	// The highest version of any batch so far.
	Version version.Number `avro:"since=2"`
}

// DerivedIndex is an index that follows another.
type DerivedIndex struct {
	// The index's description, as price-calculator last sent it.
	Listing message.Listing
	// The sequence number of its last record on the topic levels; 0 if it has none.
	Levels int64
	// Its recent closes, oldest first: as many as a correction can need.
	Closes []DatedLevel
	// True if its last level could not be calculated, and that has been reported.
	Stopped bool
	// Whether the index can be relied on, as last published.
	Standing IndexStanding `avro:"since=2"`
	// Its resets within the days that a correction can need, in order of time.
	Resets []Reset `avro:"since=2"`
	// The last day on which it was suspended at its threshold; 0 if there is none.
	SuspendedOn calendar.Date `avro:"since=2"`
}

// DatedLevel is an unrounded close.
type DatedLevel struct {
	// The trading date of the close.
	Date calendar.Date
	// The closing level, in index points.
	Level exact.Fixed
}

// ClosingState is closing-publisher's state for one family.
type ClosingState struct {
	// All indices, in order of code.
	Indices []ClosingIndex
	// The recent issues of the daily files, oldest first.
	Issues []Issue
	// The highest version of any batch so far.
	Version version.Number `avro:"since=2"`
}

// ClosingIndex is an index's record of the day, and of recent closes.
type ClosingIndex struct {
	// The index's description, as price-calculator last sent it.
	Listing message.Listing
	// The sequence number of its last record on the topic closes; 0 if it has none.
	Closes int64
	// The sequence number of its last record on the topic portfolios; 0 if it has none.
	Holdings int64
	// Its recent days, oldest first, the day in progress included.
	Days []ClosingDay
	// The sequence number of its last record on the topic derivations; 0 if it has none.
	Derivations int64 `avro:"since=2"`
}

// ClosingDay is one day of one index. Its levels are in index points, unrounded.
type ClosingDay struct {
	// The trading date.
	Date calendar.Date
	// The official opening level; 0 if the index has not opened.
	Open exact.Fixed
	// The highest of the opening level and the firm real-time levels; 0 if the index has not opened.
	High exact.Fixed
	// The lowest of the opening level and the firm real-time levels; 0 if the index has not opened.
	Low exact.Fixed
	// The reference opening level, kept until its closing level comes; otherwise 0.
	ReferenceOpen exact.Fixed
	// The number of revisions of the close that have been published; 0 before the close.
	Published int32
	// A hash of the latest revision's figures. A restated close with the same hash is not published.
	Digest int64
	// The sequence number of the latest revision on the topic closes.
	Sequence int64
	// Who made the latest revision and why; empty for the first.
	Correction string
	// True from an indicative opening level until the first firm level, which is then the open.
	AwaitsOpen bool `avro:"since=2"`
	// True if the index has opened at a level of 0, as dividend points can.
	OpenedAtZero bool `avro:"since=2"`
}

// Issue is the latest set of portfolios and daily files of one date.
type Issue struct {
	// The trading date.
	Date calendar.Date
	// 0 at first, and 1 more each time that this date's portfolios and files are issued again.
	Revision int32
	// The number of this revision's parts that have gone to the topic reports.
	Parts int32
	// True once its last part has gone. The next batch of this date then begins a new revision.
	Complete bool
}
