package runtime

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// pace keeps the sources of one replica together while they work through a backlog. What one sends ahead of the
// slowest is buffered by price-calculator, which goes on without the slowest once that is too much.
//
// A source reads in strides of a fixed number of records. It begins a stride only when every other source with a backlog
// has reached the time at which its previous stride began. That always holds for the slowest, so there is no deadlock.
type pace struct {
	records int              // read in this stride
	began   calendar.Instant // the source's time when this stride began
	due     calendar.Instant // what the others must reach before this stride may go on; 0 once they have
}

// longestStride, in records, keeps what price-calculator buffers, and saves with each snapshot, to a few megabytes.
const longestStride = 50_000

// mayGoOn reports whether the source, whose time is own, may read more. It calls slowest only if it may have to wait.
func (p *pace) mayGoOn(own calendar.Instant, sources int32, slowest func() calendar.Instant) bool {
	if p.records >= min(longestStride, limits.BufferedQuotes/4/int(sources)) {
		p.records = 0
		p.due = p.began
		p.began = own
	}
	if p.due != 0 {
		if other := slowest(); other != 0 && other < p.due {
			return false
		}
	}
	p.due = 0
	return true
}

// slowestBacklog returns the earliest time among the sources that have a backlog, or 0 if none has.
func (in *instance) slowestBacklog() (slowest calendar.Instant) {
	for _, w := range in.owned() {
		if status := w.look(); status.phase == running {
			slowest = earliest(slowest, status.backlogAt)
		}
	}
	return slowest
}
