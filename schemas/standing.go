package schemas

import (
	"time"

	"github.com/shopspring/decimal"
)

// The states of a Standing.
const (
	StandingFirm       = "firm"
	StandingIndicative = "indicative"
	StandingSuspended  = "suspended"
	StandingStopped    = "stopped"
	StandingRetired    = "retired"
)

// Standing says whether an index can be relied on, on the compacted topic standings, keyed by the index's code. One is written
// with the index's first level, and whenever its state, its reasons or its indicative closes change. The latest stands.
type Standing struct {
	// The index's code, which is also the record's key.
	Index string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The name of the family: the set of indices that share a calendar, a currency and rules.
	Family string
	// The stamp of the level that brought this change, in UTC. After a correction, that of the close that it restated.
	Time time.Time
	// The trading date of that stamp, in the family's time zone.
	Date Date
	// Counts this index's records on this topic from 1. Compaction leaves gaps.
	Sequence int64
	// One of firm, indicative (levels come, and must not be relied on), suspended (no level comes but an indicative close),
	// stopped (no level comes) or retired (its family has ended, for good).
	State string
	// Why the index is not firm; empty if it is, or is retired. Of many reasons, only the first few.
	Reasons []Reason
	// The stamp since which the index has been in this state, in UTC.
	Since time.Time
	// The sequence number, on the topic levels, of the first level in this state; if none has come, that of the next.
	SinceSequence int64
	// The index's last level at this change, in index points, rounded as published; null if none is known.
	Level decimal.NullDecimal `avro:"scale=6"`
	// The sequence number of that level on the topic levels; 0 if the index has had none.
	LevelSequence int64
	// The number of decimal places to which the index is published, from 0 to 6.
	Decimals int32
	// The closes that are indicative and that a correction still reaches, oldest first. Later levels build on them.
	IndicativeCloses []IndicativeClose
}

// Reason is one cause for which an index or a close is not firm.
type Reason struct {
	// The kind of doubt, such as price_jump, stale_rate or operator_mark. Later releases may add kinds.
	Kind string
	// The ISIN of the stock concerned; empty if there is none.
	Stock string
	// The ISO 4217 code of the currency concerned; empty if there is none.
	Currency string
	// The stamp of the first level that it concerned, in UTC.
	Since time.Time
	// The reason in words, with names, values and dates. It is for people, and its wording may change.
	Text string
}

// IndicativeClose is a close that is neither confirmed nor corrected.
type IndicativeClose struct {
	// The trading date of the close.
	Date Date
	// Why it is indicative.
	Reasons []Reason
}
