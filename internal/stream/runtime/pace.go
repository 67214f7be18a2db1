package runtime

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// pace keeps the sources of one replica together while they work through a backlog. What one sends ahead of the
// slowest is buffered by price-calculator, which goes on without the slowest once that is too much.
//
// A source goes in strides, and begins one only when the others have reached the start of its last.
// The slowest never waits, so they cannot all do.
type pace struct {
	records    int // in this stride
	began, due calendar.Instant
}

// longestStride, in records, keeps what price-calculator buffers, and saves with each snapshot, to a few megabytes.
const longestStride = 50_000

// mayGoOn takes the source's time, and the least among the others that have a backlog, or 0 if none has.
func (p *pace) mayGoOn(own calendar.Instant, sources int32, slowest func() calendar.Instant) bool {
	if p.records >= min(longestStride, limits.BufferedQuotes/4/int(sources)) {
		p.records, p.began, p.due = 0, own, p.began
	}
	if p.due != 0 {
		if other := slowest(); other != 0 && other < p.due {
			return false
		}
	}
	p.due = 0
	return true
}

func (in *instance) slowestBacklog() (slowest calendar.Instant) {
	for _, w := range in.owned() {
		if status := w.look(); status.phase == running {
			slowest = earliest(slowest, status.backlogAt)
		}
	}
	return slowest
}
