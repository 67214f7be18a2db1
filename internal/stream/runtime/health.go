package runtime

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

// Health answers probes for the stage whose Options hold it. The zero value is ready for use.
type Health struct {
	instance atomic.Pointer[instance]
	joined   atomic.Bool
	waiting  atomic.Pointer[error] // why the stage cannot start yet; nil if nothing holds it up
}

// Ready returns nil once the stage knows its partitions and has restored them all.
func (h *Health) Ready() error {
	if why := h.waiting.Load(); why != nil {
		return *why
	}
	if !h.joined.Load() {
		return errors.New("not a member of the stage's group")
	}
	for _, w := range h.instance.Load().owned() {
		if phase := w.look().phase; phase != running {
			return fmt.Errorf("%s partition %d: %s", w.source.topic, w.source.partition, phase)
		}
	}
	return nil
}

// Alive returns an error if a core has been at one step for longer than limit. Waiting for Kafka never counts:
// a restart would not help.
func (h *Health) Alive(limit time.Duration) error {
	in := h.instance.Load()
	if in == nil {
		return nil
	}
	for _, w := range in.owned() {
		if since := w.computingSince.Load(); since != 0 && time.Since(time.Unix(0, since)) > limit {
			return fmt.Errorf("%s partition %d: stuck for over %s", w.source.topic, w.source.partition, limit)
		}
	}
	return nil
}
