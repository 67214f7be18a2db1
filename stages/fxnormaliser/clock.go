package fxnormaliser

import (
	"errors"
	"math"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// maxLiveStep is the most that one frame moves live time. All the levels that a frame lets go share a transaction,
// which must stay small after an outage too.
const maxLiveStep = 5 * time.Minute

// Time returns how far the partition's time has come.
func (n *Normaliser) Time() calendar.Instant { return max(n.latest, n.heartbeat) }

// Clock moves time on while the partition has nothing to read, so that a silent feed still gets its levels.
// It does not bridge a long gap: there, history has more likely not been loaded yet, and flat levels would be wrong ones.
func (n *Normaliser) Clock(now calendar.Instant, out core.Sink) error {
	from := n.coveredUntil()
	if from.Add(limits.ClockReach) < now {
		return errors.New("this partition's time stands at " + from.String() + ", too long ago for the wall clock to move it: " +
			"load the missing market data, or run `divisor load --catch-up` if there is none")
	}
	n.advanceTo(now, now, out)
	return nil
}

// NextDue returns the wall-clock time at which Clock will next let a level go, or 0 if no family gets frames.
func (n *Normaliser) NextDue() calendar.Instant {
	var earliest calendar.Instant
	for _, c := range n.conflators {
		for _, f := range c.families {
			due := f.levelAfter(c.watermark) + c.lateness()
			if earliest == 0 || due < earliest {
				earliest = due
			}
		}
	}
	return earliest
}

// coveredUntil returns the latest time that needs no more market data from this partition: its own, or a family's start.
func (n *Normaliser) coveredUntil() calendar.Instant {
	until := n.Time()
	for _, f := range n.families {
		until = max(until, f.start)
	}
	return until
}

// observeStamp moves time on to a record's stamp, and counts the record if it is late.
func (n *Normaliser) observeStamp(stamp, now calendar.Instant, out core.Sink) {
	if stamp >= n.latest {
		n.advanceTo(capAtClock(stamp, now), now, out)
	}
	for _, c := range n.conflators {
		if stamp < c.watermark {
			n.late++
			break
		}
	}
}

// applyHeartbeat seals the intervals that end by a heartbeat's stamp, without waiting for late records.
func (n *Normaliser) applyHeartbeat(stamp, now calendar.Instant, out core.Sink) {
	n.heartbeat = max(n.heartbeat, capAtClock(stamp, now))
	n.sealIntervals(out)
}

// capAtClock keeps live time from passing the wall clock: a feed whose clock is fast must not make the others late.
func capAtClock(stamp, now calendar.Instant) calendar.Instant {
	if now != 0 {
		return min(stamp, now)
	}
	return stamp
}

// advanceTo moves latest on to a time, and seals the intervals that have then waited out their lateness.
func (n *Normaliser) advanceTo(target, now calendar.Instant, out core.Sink) {
	isLive := now != 0
	if isLive && target > n.latest.Add(maxLiveStep) {
		from := max(n.coveredUntil(), now.Add(-limits.ClockReach))
		for at := from.Add(maxLiveStep); at < target; at = at.Add(maxLiveStep) {
			n.latest = at
			n.sealIntervals(out)
		}
	}
	n.latest = max(n.latest, target)
	if n.latest >= n.nextSeal {
		n.sealIntervals(out)
	}
}

// sealIntervals brings each conflator's watermark up to date, and sets nextSeal.
func (n *Normaliser) sealIntervals(out core.Sink) {
	n.nextSeal = math.MaxInt64
	for _, c := range n.conflators {
		c.sealUntil(max(n.latest-c.lateness(), n.heartbeat), out)
		n.nextSeal = min(n.nextSeal, c.watermark+c.step()+c.lateness())
	}
}
