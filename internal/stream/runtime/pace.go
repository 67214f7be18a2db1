package runtime

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// pace keeps sources together while they work through a backlog. What one sends ahead of the
// slowest is buffered by price-calculator, which goes on without the slowest once that is too much.
//
// A source reads in strides of a fixed number of records. It begins a stride only when every other source with a backlog
// has reached the time at which its previous stride began. That always holds for the slowest, so there is no deadlock.
type pace struct {
	records int              // read in this stride
	began   calendar.Instant // the source's time when this stride began
	due     calendar.Instant // what the others must reach before this stride may go on; 0 once they have
}

// The longest strides, in records. They keep what price-calculator buffers, and saves with each snapshot, to a few megabytes.
const (
	localStride = 50_000  // among the sources of one replica
	groupStride = 200_000 // among replicas, which hear of each other some milliseconds late
)

// strideFor shortens a stride where there are so many sources that they could fill price-calculator's buffer.
func strideFor(longest int, sources int32) int {
	return min(longest, limits.BufferedQuotes/4/int(sources))
}

// mayGoOn reports whether the source, whose time is own, may read more. It calls slowest only if it may have to wait.
func (p *pace) mayGoOn(own calendar.Instant, stride int, slowest func() calendar.Instant) bool {
	if p.records >= stride {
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

// keepPace shows the other sources how far this one has come, and reports whether it may read on.
// If it may not, it sleeps briefly first.
func (n *normaliser) keepPace() bool {
	s := n.session
	reached := n.core.Time()
	hasBacklog := s.input.ahead != nil
	s.worker.show(func(status *status) {
		status.reached = reached
		status.backlogAt = 0
		if hasBacklog {
			status.backlogAt = reached
		}
	})
	stride := strideFor(localStride, n.sources())
	hasPeers := hasBacklog && s.instance.group != nil && len(s.instance.owned()) < int(n.sources())
	if hasPeers && n.pace.records >= stride {
		s.instance.group.hurry()
	}
	mayGoOn := n.pace.mayGoOn(reached, stride, s.instance.slowestBacklog)
	if mayGoOn && hasPeers {
		slowest := func() calendar.Instant { return s.instance.group.slowestPeer(s.ctx) }
		mayGoOn = n.groupPace.mayGoOn(reached, strideFor(groupStride, n.sources()), slowest)
	}
	if !mayGoOn {
		time.Sleep(2 * time.Millisecond)
	}
	return mayGoOn
}
