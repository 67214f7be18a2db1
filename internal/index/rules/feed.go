package rules

import "time"

// Feed sets how far a live level may rest on the wall clock. A duration of 0 is off.
type Feed struct {
	// Silence is how long the wall clock alone may move time in session before levels are in doubt.
	Silence time.Duration
	// Grace is how long fx-normaliser waits for a partition to catch up after the brokers may have been away.
	Grace time.Duration
	// RequireHeartbeats makes a level firm only if every partition has had a heartbeat at or after its stamp.
	RequireHeartbeats bool
	// HeartbeatWait is how long a level waits for those heartbeats. It waits for the session's lateness in any case.
	HeartbeatWait time.Duration
}

// Feed returns the family's settings for a live feed.
func (f *Family) Feed() Feed { return Feed{} }
