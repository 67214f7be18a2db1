// Package message holds the records that only the stages and the divisor command read: the journal's entries,
// and the batches between stages. Stored journals must open for ever, so fields are only ever added.
package message

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Entry is one record of the journal, keyed by family. Its parts apply in the order of its fields.
type Entry struct {
	// The family's name, which is also the record's key.
	Family string
	// A pipeline file to put in force, or null.
	Definition *Definition
	// Rows of reference data to add, or null.
	Reference *domain.ReferenceData
	// An operator's command, or null.
	Command *domain.Command
	// Market data and the watermark of one partition, or null.
	Frame *Frame
	// Levels stamped up to this time do not wait for a stalled partition; 0 if the entry sets no deadline.
	Deadline calendar.Instant
	// A correction of days that have opened or closed, or null.
	Correction *domain.Correction
	// The deployment's version when the entry was written. One that is higher than the family's raises that.
	Version version.Number `avro:"since=2"`
	// What ties the entry to a signed change, or null.
	Seal *Seal `avro:"since=2"`
	// Opens, highs and lows of a correction in a later entry, or null.
	Ranges *RangesAhead `avro:"since=2"`
	// The promotion of a copy of the journal that ends here, or null.
	Promotion *Promotion `avro:"since=2"`
}

// IsRaise reports whether the entry is one that `divisor upgrade` writes: a version alone, or with a file's successor.
func (e *Entry) IsRaise() bool {
	if e.Definition != nil {
		return e.Definition.Succeeds != ""
	}
	return *e == Entry{Family: e.Family, Version: e.Version} && e.Version > version.First
}

// AtVersion returns a copy of the entry as a deployment at that version takes it. A sealed entry stays as it was signed.
func (e Entry) AtVersion(number version.Number) *Entry {
	if e.Seal != nil {
		return &e
	}
	e.Version = number
	if e.Reference != nil {
		rows := e.Reference.AtVersion(number)
		e.Reference = &rows
	}
	if e.Correction != nil {
		correction := *e.Correction
		correction.Reference = correction.Reference.AtVersion(number)
		e.Correction = &correction
	}
	return &e
}

// Definition puts a pipeline file in force, from the day that the file states.
type Definition struct {
	// The file's text, in YAML.
	Pipeline string
	// True to publish neither portfolios nor daily files, as in a long replay.
	WithoutPortfolios bool
	// The digest of the family's latest file, if this one takes its place from the next day to open, whatever day it states.
	Succeeds string `avro:"since=2"`
	// In saved state, the day from which such a successor is in force; 0 if no day had opened. Unused in the journal.
	From calendar.Date `avro:"since=2"`
}
