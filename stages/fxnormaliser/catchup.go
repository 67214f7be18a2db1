package fxnormaliser

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
)

// leastDelay is how long a record may take to arrive and still be on time, whatever the lateness.
const leastDelay = 500 * time.Millisecond

// Reconnected says that the brokers answer at now, and may have been away before. Feeds buffer, and reconnect later
// than a stage does, so an empty partition proves nothing: the wall clock waits until the partition has caught up,
// or for the grace. Frames that it seals after the grace say so.
func (n *Normaliser) Reconnected(now calendar.Instant) {
	n.reconnected = 0
	if n.version.Has(version.LiveFeed) && n.grace() != 0 && n.wasInSession(now) && !n.isQuietRates() {
		n.reconnected = now
	}
}

// graceEnd returns the time until which the wall clock waits for the partition to catch up, or 0 if it has.
func (n *Normaliser) graceEnd() calendar.Instant {
	if n.reconnected == 0 {
		return 0
	}
	return n.reconnected.Add(n.grace())
}

// grace returns the longest grace in any family's files.
func (n *Normaliser) grace() time.Duration {
	var longest time.Duration
	for _, f := range n.families {
		for _, file := range f.files {
			longest = max(longest, file.Quality.Feed.Grace)
		}
	}
	return longest
}

// wasInSession reports whether some family's session has run at any time from the partition's own time to now.
func (n *Normaliser) wasInSession(now calendar.Instant) bool {
	for _, f := range n.families {
		for _, file := range f.files {
			next := file.LevelAfter(n.coveredFor(f, now))
			if file.Day(next.Date(file.Zone)).First <= now {
				return true
			}
		}
	}
	return false
}

// isQuietRates reports whether this is fx-rates, and no stream of spots or heartbeats was running when its time stopped.
// Many deployments get a rate once a day, or none, and have no backlog of rates to wait for.
func (n *Normaliser) isQuietRates() bool {
	const quietAfter = time.Minute
	isRates := n.source == n.sources-1
	if n.Time() == 0 && n.resumed.awaitsRates {
		return false
	}
	lastSign := max(n.lastSpot, n.heartbeat)
	return isRates && (lastSign == 0 || lastSign.Add(quietAfter) < n.Time())
}

// noteSpot remembers the latest spot rate's stamp.
func (n *Normaliser) noteSpot(rate *domain.FXRate) {
	if rate.Kind == domain.Spot && n.version.Has(version.LiveFeed) {
		n.lastSpot = max(n.lastSpot, rate.Time)
	}
}

// checkCaughtUp ends the wait at a record that is stamped after the brokers came back, and was not itself delayed.
// A partition keeps its feed's order, so no backlog is left behind such a record.
func (n *Normaliser) checkCaughtUp(stamp, now calendar.Instant) {
	if n.reconnected == 0 || stamp < n.reconnected {
		return
	}
	for _, c := range n.conflators {
		if stamp.Add(leastDelay) < now && stamp+c.lateness() < now {
			return
		}
	}
	n.reconnected = 0
}
