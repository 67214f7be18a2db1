package fxnormaliser

import (
	"errors"
	"math"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// maxLiveStep is the most that one frame moves live time. All the levels that a frame lets go share a transaction,
// which must stay small after an outage too.
const maxLiveStep = 5 * time.Minute

// heartbeatReach is how far records may run ahead of the heartbeats that a grid waits for. It bounds the unsealed
// intervals, and is more than a replay leaves between a trade and the next heartbeat.
const heartbeatReach = 24 * time.Hour

// mover is what moves a partition's time.
type mover int

const (
	byHistory    mover = iota // a heartbeat, or a record that came long after its stamp
	byLiveRecord              // a record that has only just happened
	byClock                   // the wall clock, with nothing to read
)

// Time returns how far the partition's time has come.
func (n *Normaliser) Time() calendar.Instant { return max(n.latest, n.heartbeat) }

// Clock moves time on while the partition has nothing to read, so that a silent feed still gets its levels.
// It does not bridge a long gap: there, history has more likely not been loaded yet, and flat levels would be wrong ones.
func (n *Normaliser) Clock(now calendar.Instant, out core.Sink) error {
	from := n.coveredUntil(now)
	if from.Add(limits.ClockReach) < now {
		return errors.New("this partition's time stands at " + from.String() + ", too long ago for the wall clock to move it: " +
			"load the missing market data, or run `divisor load --catch-up` if there is none")
	}
	if now >= n.graceEnd() {
		n.advanceTo(now, now, byClock, out)
	}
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
	if earliest == 0 {
		return 0
	}
	return max(earliest, n.graceEnd())
}

// coveredUntil returns the latest time that needs no more market data from this partition, for some family.
func (n *Normaliser) coveredUntil(now calendar.Instant) calendar.Instant {
	until := n.Time()
	for _, f := range n.families {
		until = max(until, n.coveredFor(f, now))
	}
	return until
}

// coveredFor returns the partition's own time, or a family's start if that is later. The start does not count where the
// partition has been running: it is then a new index's, and the others need all market data as before.
func (n *Normaliser) coveredFor(f *family, now calendar.Instant) calendar.Instant {
	own := n.Time()
	hasRun := own != 0 && (now <= own.Add(limits.ClockReach) || now < f.start)
	if hasRun && n.version.Has(version.AnnouncedIndices) {
		return own
	}
	return max(own, f.start)
}

// observeStamp moves time on to a record's stamp, and counts the record if it is late.
func (n *Normaliser) observeStamp(stamp, now calendar.Instant, out core.Sink) {
	n.noteFirstRecord(stamp, now)
	n.checkCaughtUp(stamp, now)
	if stamp >= n.latest {
		by := byHistory
		if now != 0 && now <= stamp.Add(limits.ClockSkew) {
			by = byLiveRecord
		}
		n.advanceTo(capAtClock(stamp, now), now, by, out)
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
	n.noteFirstRecord(stamp, now)
	n.checkCaughtUp(stamp, now)
	n.sealIntervals(byHistory, out)
}

// capAtClock keeps live time from passing the wall clock: a feed whose clock is fast must not make the others late.
func capAtClock(stamp, now calendar.Instant) calendar.Instant {
	if now != 0 {
		return min(stamp, now)
	}
	return stamp
}

// advanceTo moves latest on to a time, and seals the intervals that have then waited out their lateness.
func (n *Normaliser) advanceTo(target, now calendar.Instant, by mover, out core.Sink) {
	isLive := now != 0
	if isLive && target > n.latest.Add(maxLiveStep) {
		from := max(n.coveredUntil(now), now.Add(-limits.ClockReach))
		for at := from.Add(maxLiveStep); at < target; at = at.Add(maxLiveStep) {
			n.moveTo(at, by, out)
		}
	}
	n.moveTo(target, by, out)
}

// moveTo is one step of advanceTo.
func (n *Normaliser) moveTo(at calendar.Instant, by mover, out core.Sink) {
	n.latest = max(n.latest, at)
	if by == byClock {
		n.clock = max(n.clock, at)
	}
	if by == byClock || n.latest >= n.nextSeal {
		n.sealIntervals(by, out)
	}
}

// sealIntervals brings each conflator's watermark up to date, and sets nextSeal.
func (n *Normaliser) sealIntervals(by mover, out core.Sink) {
	n.dropRetired(out)
	defer n.dropRetired(out)
	n.nextSeal = math.MaxInt64
	for _, c := range n.conflators {
		lead := c.lateness() // how far records must pass the end of an interval to seal it
		if c.grid.Heartbeats {
			lead = calendar.Instant(heartbeatReach.Microseconds())
		}
		c.sealUntil(max(n.heartbeat, n.latest-lead, n.clock-c.lateness()), n.grounds(by), out)
		n.nextSeal = min(n.nextSeal, c.watermark+c.step()+lead)
	}
}

// grounds is what a watermark rests on, as message.Frame states it.
type grounds struct {
	heartbeat   calendar.Instant
	live        bool
	reconnected calendar.Instant
	wholeFrom   calendar.Instant
}

// grounds returns what a watermark that moves now rests on.
func (n *Normaliser) grounds(by mover) grounds {
	if !n.version.Has(version.LiveFeed) {
		return grounds{}
	}
	g := grounds{heartbeat: n.heartbeat, live: by != byHistory, wholeFrom: n.vouchedFrom(by)}
	if by == byClock {
		g.reconnected = n.reconnected
	}
	return g
}
