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
	beside   atomic.Pointer[error] // what HeldUp was last told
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
		switch status := w.look(); status.phase {
		case failed:
			return fmt.Errorf("%s partition %d: %s: %w", w.source.topic, w.source.partition, failed, status.why)
		case restoring:
			return fmt.Errorf("%s partition %d: %s", w.source.topic, w.source.partition, restoring)
		case running:
		}
	}
	if why := h.beside.Load(); why != nil {
		return *why
	}
	return nil
}

// HeldUp says why work beside the stage cannot go on, or nil once it can.
func (h *Health) HeldUp(why error) { h.beside.Store(&why) }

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
