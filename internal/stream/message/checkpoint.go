package message

import (
	"strconv"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// Checkpoint says how a family's stages stood after one entry of its journal, on the compacted topic checkpoints.
// It is a cache: the journal alone gives all of it again. Its offsets hold only for the topics that it was written beside.
type Checkpoint struct {
	// The family's name.
	Family string
	// The ID of the topic journal; all zeros if the brokers give none.
	JournalID []byte
	// The offset of the entry, on the family's partition.
	Offset int64
	// The CRC-32 of that record's value.
	Checksum int64
	// How far the family had come.
	Progress Progress
	// The state of each stage after the journal, in the stages' order.
	States []SavedState
	// Where the published topics stood.
	Positions []Position
}

// Key returns the key of the checkpoint's record.
func (c *Checkpoint) Key() string { return c.Family + "/" + strconv.FormatInt(c.Offset, 10) }

// Progress says which days a family has behind it.
type Progress struct {
	// The last day that has closed; 0 before the family has started.
	Closed calendar.Date
	// The last day that has opened. No record so far is of a later one.
	Opened calendar.Date
	// The last day that no correction reaches.
	Settled calendar.Date
	// The number of corrections taken. Only they give records of a day before closed.
	Corrections int32
	// The number of levels that the price indices have had.
	Levels int64
	// The number of indices, derived and withdrawn ones included.
	Indices int32
}

// SavedState finds one stage's state on the topic checkpoint-states.
type SavedState struct {
	// The stage's name.
	Stage string
	// The state's chunks are the first of its checkpoint and stage from this offset on, on the family's partition.
	From int64
	// The size of the state, in bytes.
	Bytes int64
	// The SHA-256 of the state.
	Digest []byte
}

// Position says where a checkpoint divides a family's records on one partition of a published topic.
type Position struct {
	// The stage whose records these are; empty for those of all stages.
	Stage string
	// The topic's name, without the deployment's prefix.
	Topic string
	// The partition's number.
	Partition int32
	// The records that follow the checkpoint lie at or after this offset.
	After int64
	// The records that precede the checkpoint lie before this offset.
	Before int64
}

// StateChunk is a part of one stage's state at a checkpoint, on the topic checkpoint-states, keyed by family.
type StateChunk struct {
	// The family's name.
	Family string
	// The checkpoint's offset in the journal.
	Offset int64
	// The stage's name.
	Stage string
	// The next bytes of the state.
	Bytes []byte
}
