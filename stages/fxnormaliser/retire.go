package fxnormaliser

import (
	"slices"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// hasRetired reports whether a family that has had a start is retired, or is to be.
func (n *Normaliser) hasRetired() bool {
	for _, f := range n.families {
		if f.lastDay != 0 && f.start != 0 {
			return true
		}
	}
	return false
}

// dropRetired unsubscribes the families that have had all of their last day, and drops any conflator left without one.
// The announcements subscribe such a family again after each restore, so this must also come before anything is sealed.
func (n *Normaliser) dropRetired(out core.Sink) {
	for _, c := range n.conflators {
		c.families = slices.DeleteFunc(c.families, func(f *family) bool { return c.dropIfRetired(f, out) })
	}
	n.conflators = slices.DeleteFunc(n.conflators, func(c *conflator) bool { return len(c.families) == 0 })
}

// dropIfRetired reports whether a family's last day is over. If so it sends the watermark that tells price-calculator.
func (c *conflator) dropIfRetired(f *family, out core.Sink) bool {
	if f.lastDay == 0 {
		return false
	}
	end := (f.lastDay + 1).At(0, c.firstTrades.zone)
	if max(c.watermark, f.From) < end {
		return false
	}
	if max(f.sentWatermark, f.From) < end {
		c.send(f, message.Frame{Due: c.watermark, Through: c.watermark}, out)
	}
	f.Subscriber = state.Subscriber{Name: f.Name}
	return true
}
