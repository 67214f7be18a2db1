package fxnormaliser

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Grown says that trades has more partitions than the deployment began with. Call it after the announcements, and before
// any record. A partition that has no time yet needs no market data before began, which is how far an older one has come.
//
// When the number of sources changes, price-calculator takes them all back to the slowest. So each sends its watermarks again.
func (n *Normaliser) Grown(began calendar.Instant, out core.Sink) error {
	if err := n.version.Require(version.Growth.Since, "another number of partitions"); err != nil {
		return err
	}
	for _, c := range n.conflators {
		c.grounds = n.grounds(byHistory)
		for _, f := range c.families {
			f.start = max(f.start, began)
			if c.watermark != 0 {
				c.send(f, message.Frame{Due: c.watermark, Through: c.watermark}, out)
			}
		}
	}
	return nil
}
