package rules

import (
	"fmt"
	"time"
)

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

// readFeed reads the keys of the section quality that concern a live feed.
func readFeed(s section) Feed {
	return Feed{
		Silence:           read(s.at("silence"), time.Minute, waitOrOff),
		Grace:             read(s.at("grace"), 30*time.Second, waitOrOff),
		RequireHeartbeats: read(s.at("require_heartbeats"), false, boolean),
		HeartbeatWait:     read(s.at("heartbeat_wait"), 10*time.Second, waitOrOff),
	}
}

// waitOrOff reads a duration of up to an hour, which is 0 if the file says off.
func waitOrOff(text string) (time.Duration, error) {
	if text == off {
		return 0, nil
	}
	wait, err := span(time.Second, time.Hour, time.Second)(text)
	if err != nil {
		return 0, fmt.Errorf("%w, or off", err)
	}
	return wait, nil
}
