package pricecalculator

import (
	"errors"
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// keepRanges holds ranges for the correction that follows them. It drops all that it holds if they do not go on from
// those, or are too many, and that correction is then refused. Nil changes nothing.
func (c *calculator) keepRanges(next *message.RangesAhead) {
	kept := c.RangesAhead
	switch {
	case next == nil:
	case next.From == 0:
		c.RangesAhead = next
	case kept != nil && kept.Correction == next.Correction && len(kept.Ranges) == int(next.From) && next.From < limits.RangesPerCorrection:
		kept.Ranges = append(kept.Ranges, next.Ranges...)
	default:
		c.RangesAhead = nil
	}
}

// joinRanges returns a correction with the ranges that came ahead of it, or an error if any is missing. None is kept after it.
func (c *calculator) joinRanges(correction *domain.Correction) (*domain.Correction, error) {
	kept := c.RangesAhead
	c.RangesAhead = nil
	if correction.RangesAhead == 0 {
		return correction, nil
	}
	if kept == nil || kept.Correction != correction.ID || len(kept.Ranges) != int(correction.RangesAhead) {
		return correction, errors.New("its opens, highs and lows have not all come before it, as when two corrections are sent at once: send it again")
	}
	joined := *correction
	joined.Ranges = slices.Concat(kept.Ranges, correction.Ranges)
	return &joined, nil
}
