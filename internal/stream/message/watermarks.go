package message

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// Watermarks follows how far each source has come in one family's journal. Its zero value has seen no frame.
type Watermarks []calendar.Instant

// Note takes the journal's next frame, which may be nil. Where the number of sources changes, all go on from the slowest.
func (w *Watermarks) Note(frame *Frame) {
	if frame == nil || frame.Source < 0 || frame.Source >= frame.Sources || frame.Sources > limits.Sources {
		return
	}
	if len(*w) != int(frame.Sources) {
		*w = slices.Repeat(Watermarks{w.Low()}, int(frame.Sources))
	}
	(*w)[frame.Source] = max((*w)[frame.Source], frame.Through)
}

// Low returns a time before which the journal holds all market data, or 0.
func (w *Watermarks) Low() calendar.Instant {
	if len(*w) == 0 {
		return 0
	}
	return slices.Min(*w)
}
