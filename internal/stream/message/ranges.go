package message

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// RangesAhead holds opens, highs and lows that do not fit their correction's record. They wait for it, and change nothing.
type RangesAhead struct {
	// The correction's identity.
	Correction string
	// The number of its ranges that came before these.
	From int32
	// The next of them.
	Ranges []domain.DayRange
}

// InRecords returns the entry as it is sent: itself, unless its correction has too many ranges for one record.
// The entries before the last then carry them.
func (e *Entry) InRecords() []*Entry {
	if e.Correction == nil || len(e.Correction.Ranges) <= limits.RangesPerRecord {
		return []*Entry{e}
	}
	var entries []*Entry
	correction := *e.Correction
	for chunk := range slices.Chunk(correction.Ranges, limits.RangesPerRecord) {
		ahead := &RangesAhead{Correction: correction.ID, From: correction.RangesAhead, Ranges: chunk}
		entries = append(entries, &Entry{Family: e.Family, Version: e.Version, Ranges: ahead})
		correction.RangesAhead += int32(len(chunk))
	}
	correction.Ranges = nil
	last := *e
	last.Correction = &correction
	return append(entries, &last)
}
