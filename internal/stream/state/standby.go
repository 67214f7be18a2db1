package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/serial"
)

// StandbyState is how far a standby has come in a copy of another site's journal. It commits with the entries.
type StandbyState struct {
	// What tells the copy from any other.
	Source string
	// The last segment of an export whose records are all taken; 0 for none.
	Segment int64
	// That segment's SHA-256.
	SegmentHash string
	// The partitions of the copy, by number.
	Partitions []CopiedPartition
	// The families, in order of name.
	Families []CopiedFamily
	// The highest version of any entry taken.
	Highest version.Number
	// The standby's own serials.
	Serials serial.Counter
	// For each partition of the standby's journal, the offset up to which it holds only what was copied.
	Checked []int64
	// When a promotion last wrote this, so that a standby leaves it alone; 0 if a standby wrote it.
	Promoting calendar.Instant
	// The promotion; null until it is done.
	Promoted *Promoted
}

// CopiedPartition is what was taken from one partition of a copy.
type CopiedPartition struct {
	// The offset of the next record.
	Next int64
	// Each stage and standby that has written to it, and people's latest transactions, oldest first.
	Writers []CopiedWriter
	// The timestamp of the latest transaction that has left writers; 0 if none has.
	Forgotten calendar.Instant
}

// CopiedWriter is one writer's last record.
type CopiedWriter struct {
	// The writer in its serials, or a hash that stands for one where records have none.
	Identity int64
	// The count in that serial; for frames without one, their watermark.
	Count int64
	// The latest timestamp of its records.
	Written calendar.Instant
	// True if it writes for as long as its deployment runs.
	Lasts bool
}

// CopiedFamily is what a promotion must know of a family.
type CopiedFamily struct {
	// The family's name.
	Name string
	// The watermark of each partition of market data, with fx-rates last.
	Through []calendar.Instant
	// The stamp of the latest spot rate, or heartbeat on fx-rates.
	LastRate calendar.Instant
	// Its latest epoch; 0 if it has none.
	Epoch calendar.Instant
	// The last entry that a person sent, in words.
	LastChange string
	// The IANA name of its time zone; empty before its first pipeline file.
	Zone string
	// The last day that a command has given it; 0 unless it is to be retired.
	LastDay calendar.Date
}

// Promoted is what a promotion did.
type Promoted struct {
	// The epoch that it began; its time.
	Epoch calendar.Instant
	// The name of who promoted.
	By string
	// The families, in order of name.
	Families []PromotedFamily
	// People's entries that the copy held and that were not taken, in words.
	Dropped []string
}

// PromotedFamily is where a family's copy ended.
type PromotedFamily struct {
	// The family's name.
	Name string
	// The time up to which its market data were whole; 0 if it is not calculated.
	Through calendar.Instant
}
