package supervise

import (
	"crypto/sha256"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Checkpointed returns the family's machine, or nil if that is not the one which reads the journal, is in the middle of
// a record, or has stopped.
func (f *Family) Checkpointed() core.Checkpointed {
	machine, _ := f.machine.(core.Checkpointed)
	if f.paused {
		return nil
	}
	return machine
}

// laterStateBytes is about what the stages after price-calculator keep of one index.
const laterStateBytes = 5_000

// Spacing decides which of a family's closes get a checkpoint. The zero value takes the first that it sees happen.
type Spacing struct {
	closed calendar.Date    // the last close seen
	last   message.Progress // at the last checkpoint
	bytes  int64            // of the whole family's state then
}

// IsDue reports whether a checkpoint is due after an entry. It must be asked after each.
func (s *Spacing) IsDue(machine core.Checkpointed) bool {
	before := s.closed
	s.closed = machine.LastClose()
	if before == 0 || s.closed == before {
		return false
	}
	if s.closed-s.last.Closed >= limits.CheckpointDays {
		return true
	}
	return s.bytes <= limits.DailyCheckpointBytes && machine.Progress().Levels-s.last.Levels >= limits.DailyCheckpointLevels
}

// Note takes a checkpoint that has at least its first state.
func (s *Spacing) Note(checkpoint *message.Checkpoint) {
	s.last = checkpoint.Progress
	s.bytes = checkpoint.States[0].Bytes + laterStateBytes*int64(checkpoint.Progress.Indices)
}

// AddState adds a stage's state to a checkpoint, and returns the records to write from an offset of checkpoint-states on.
func AddState(to *message.Checkpoint, stage string, state []byte, from int64) (chunks []message.StateChunk) {
	digest := sha256.Sum256(state)
	to.States = append(to.States, message.SavedState{Stage: stage, From: from, Bytes: int64(len(state)), Digest: digest[:]})
	for bytes := range slices.Chunk(state, limits.CheckpointChunkBytes) {
		chunks = append(chunks, message.StateChunk{Family: to.Family, Offset: to.Offset, Stage: stage, Bytes: bytes})
	}
	return chunks
}
