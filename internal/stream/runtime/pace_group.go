package runtime

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/topics"
)

// Replicas learn how far each other's sources have come from the group's offsets, whose metadata give the source's time.
// That only decides when records are read: no result depends on it.
const timeMetadata = "time=%d"

const (
	// peersMaxAge is how long an answer about the other replicas is used.
	peersMaxAge = 10 * time.Millisecond
	// peerPatience is how long another replica's source may stand still with a backlog, and yet be waited for. It outlasts
	// the move of a dead replica's partitions, and leaves a halted one to price-calculator's deadline.
	peerPatience = 15 * time.Second
)

// peers is what a replica knows of the sources that others have.
type peers struct {
	mu      sync.Mutex
	askedAt time.Time
	behind  map[source]peer // those that had records left to read
}

// peer is another replica's source.
type peer struct {
	offset  int64
	reached calendar.Instant // 1 if it has shown no time yet
	since   time.Time        // when it was first seen at that offset and time
}

// slowestPeer returns the earliest time among the other replicas' sources that have a backlog, or 0 if none has.
func (g *group) slowestPeer(ctx context.Context) (slowest calendar.Instant) {
	p := &g.peers
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(p.askedAt) >= peersMaxAge {
		if time.Since(p.askedAt) > peerPatience {
			p.behind = nil
		}
		// After an error the last answer stands, and runs out with the patience.
		behind, err := g.askPeers(ctx)
		if err == nil {
			p.note(behind, time.Now())
		}
		p.askedAt = time.Now()
	}
	for _, other := range p.behind {
		if time.Since(other.since) < peerPatience {
			slowest = earliest(slowest, other.reached)
		}
	}
	return slowest
}

// note takes an answer, and keeps for each source the time since which it has not moved.
func (p *peers) note(behind map[source]peer, now time.Time) {
	for from, other := range behind {
		known, isKnown := p.behind[from]
		other.since = now
		if isKnown && known.offset == other.offset && known.reached == other.reached {
			other.since = known.since
		}
		behind[from] = other
	}
	p.behind = behind
}

// askPeers returns the sources of other replicas that have records left to read. It leaves out those of a replica of
// version 1, which shows no time.
func (g *group) askPeers(ctx context.Context) (map[source]peer, error) {
	in := g.instance
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	admin := kadm.NewClient(g.client)
	ends, endsErr := admin.ListCommittedOffsets(ctx, topics.Names(in.cluster, in.stage.Inputs)...)
	offsets, err := admin.FetchOffsets(ctx, g.name)
	if errors.Is(err, kerr.GroupIDNotFound) { // nothing has been shown yet
		err = nil
	}
	if err := errors.Join(endsErr, err); err != nil {
		return nil, err
	}
	behind := map[source]peer{}
	for _, topic := range in.stage.Inputs {
		for partition, end := range ends[in.cluster.Topic(topic)] {
			shown, isShown := offsets.Lookup(end.Topic, partition)
			other := peer{offset: max(shown.At, 0)}
			_, err := fmt.Sscanf(shown.Metadata, timeMetadata, (*int64)(&other.reached))
			isOld := isShown && shown.At >= 0 && err != nil
			if other.offset < end.Offset && !isOld {
				other.reached = max(other.reached, 1)
				behind[source{topic, partition}] = other
			}
		}
	}
	for _, w := range in.owned() {
		if w.look().phase == running {
			delete(behind, w.source)
		}
	}
	return behind, nil
}

// hurry has the offsets shown without the usual delay, for a replica that may be waiting for them.
func (g *group) hurry() {
	select {
	case g.hurried <- struct{}{}:
	default:
	}
}
