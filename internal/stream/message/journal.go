// Package message holds the records that only the stages and the divisor command read: the journal's entries,
// and the batches between stages. Stored journals must open for ever, so fields are only ever added.
package message

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
)

// Entry is one record of the journal, keyed by family. Its parts apply in the order of its fields.
type Entry struct {
	// The family's name.
	Family string
	// A pipeline file.
	Definition *Definition
	// Reference data.
	Reference *domain.ReferenceData
	// An operator's command.
	Command *domain.Command
	// Market data, and the passing of time.
	Frame *Frame
	// Levels up to this time wait no longer for a stalled partition; 0 if this is no deadline.
	Deadline calendar.Instant
	// A restatement of the past.
	Correction *domain.Correction
}

// Definition puts a pipeline file in force, from the day that the file states.
type Definition struct {
	// The file's text.
	Pipeline string
	// Publish neither portfolios nor daily files, as in a long replay.
	WithoutPortfolios bool
}
