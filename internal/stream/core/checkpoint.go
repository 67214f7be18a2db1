package core

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Checkpointed is the machine that reads the journal, and so decides where checkpoints can be taken.
type Checkpointed interface {
	// LastClose returns Progress().Closed, and costs nothing.
	LastClose() calendar.Date
	Progress() message.Progress
	// WantsCheckpoints reports whether the stages are to write this machine's checkpoints themselves.
	WantsCheckpoints() bool
}
