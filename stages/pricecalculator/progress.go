package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// LastClose implements core.Checkpointed.
func (c *calculator) LastClose() calendar.Date {
	if len(c.Checkpoints) == 0 {
		return 0
	}
	return c.Book.Date
}

// Progress implements core.Checkpointed.
func (c *calculator) Progress() message.Progress {
	if c.LastClose() == 0 {
		return message.Progress{}
	}
	progress := message.Progress{
		Closed:      c.Book.Date,
		Opened:      c.Book.Opened,
		Settled:     c.lastSettledDay(),
		Corrections: c.Revision,
		Indices:     int32(len(c.Roster)),
	}
	for i := range c.Indices {
		progress.Levels += c.Indices[i].Levels
	}
	return progress
}

// WantsCheckpoints implements core.Checkpointed. A checkpoint is of the one machine that calculates a whole family in
// memory, and no stage has that machine's state if the family is spread.
func (c *calculator) WantsCheckpoints() bool {
	return c.Version.Has(version.Checkpoints) && len(c.Parts) == 0
}
