package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// lowWatermark returns the watermark of the slowest partition, or 0 until each has sent one.
func (c *calculator) lowWatermark() calendar.Instant {
	if len(c.Sources) == 0 {
		return 0
	}
	lowest := c.Sources[0].Through
	for i := range c.Sources {
		lowest = min(lowest, c.Sources[i].Through)
	}
	return lowest
}

// highWatermark returns the watermark of the fastest partition, or 0 until one has sent any.
func (c *calculator) highWatermark() calendar.Instant {
	var highest calendar.Instant
	for i := range c.Sources {
		highest = max(highest, c.Sources[i].Through)
	}
	return highest
}

// extendDeadline lets levels up to a time go without the slow partitions, but none that no partition has reached.
func (c *calculator) extendDeadline(deadline calendar.Instant) {
	c.Deadline = max(c.Deadline, min(deadline, c.highWatermark()))
}

// dueStamp returns the next level's stamp, or 0 if that level must wait. It is forced if only a full buffer lets it go.
func (c *calculator) dueStamp() (stamp calendar.Instant, forced bool) {
	if c.isPastLastDay() {
		return 0, false
	}
	stamp = c.nextStamp()
	if stamp <= max(c.lowWatermark(), c.Deadline) {
		return stamp, false
	}
	if c.bufferIsFull() && stamp <= c.highWatermark() {
		return stamp, true
	}
	return 0, false
}

// lacksMarketData reports whether some partition has not reached a stamp, or began to serve the family only after it.
func (c *calculator) lacksMarketData(stamp calendar.Instant) bool {
	return slices.ContainsFunc(c.Sources, func(source state.Source) bool {
		return stamp > source.Through || stamp <= source.From
	})
}

// Waiting tells the runtime whether some partitions hold up a level that others have passed.
func (c *calculator) Waiting() core.Wait {
	if c.isPart() {
		return core.Wait{} // it gets the lead's deadlines
	}
	if c.Retirement.Ended {
		return core.Wait{}
	}
	wait := core.Wait{Behind: c.lowWatermark(), Reached: c.highWatermark()}
	if c.Book == nil {
		// There is no book for want of a partition's first frame. The start's close stands in for the next level.
		if len(c.Ledger.Starts) > 0 && wait.Reached != 0 {
			wait.Reached = min(wait.Reached, c.closingStamp(c.Ledger.Starts[0].Date))
			wait.Level = wait.Reached
		}
		return wait
	}
	stamp := c.nextStamp()
	if stamp > wait.Reached {
		return wait
	}
	today := c.today()
	wait.Level = stamp
	wait.Closing = stamp == today.Closing
	if wait.Closing {
		wait.Reached = stamp
	} else {
		wait.Reached = min(wait.Reached, today.End)
	}
	return wait
}
