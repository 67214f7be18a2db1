package fxnormaliser

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
)

// placeLate returns a time in the interval that keeps a late record. That is the first after the watermark, unless a
// close or a midnight has passed since the record's stamp. It is then kept apart, with the others of its part of the
// day: a later price must not replace it before price-calculator has seen what the close lacked.
func (c *conflator) placeLate(stamp calendar.Instant) calendar.Instant {
	if !c.version.Has(version.LiveFeed) {
		return c.watermark
	}
	if stamp < c.partFrom || stamp >= c.partEnd {
		c.partFrom = stamp
		c.partEnd = c.endOfPart(stamp)
	}
	if c.partEnd > c.watermark {
		return c.watermark
	}
	return c.partEnd - 1
}

// endOfPart returns the first midnight, or closing level of a family, after a time.
func (c *conflator) endOfPart(stamp calendar.Instant) calendar.Instant {
	zone := c.firstTrades.zone
	end := (stamp.Date(zone) + 1).At(0, zone)
	for _, f := range c.families {
		for _, file := range f.files {
			closing := file.Day(stamp.Date(file.Zone)).Closing
			if closing > stamp {
				end = min(end, closing)
			}
		}
	}
	return end
}

// intervalOfQuote returns the interval that keeps a quote. Where heartbeats are required, a late opening auction stays
// in that of its own stamp, so that one which reopens the stock later in the same backlog does not replace it.
func (c *conflator) intervalOfQuote(quote *domain.Quote) *interval {
	if quote.Kind == domain.Opened && c.grid.Heartbeats {
		return c.intervalAt(quote.Time)
	}
	return c.intervalFor(quote.Time)
}
