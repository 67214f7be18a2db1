package main

import (
	"context"
	"errors"
	"log"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// gaps finds the longest that any index went without a level, as a consumer sees it.
type gaps struct {
	mu      sync.Mutex
	last    map[string]time.Time
	longest time.Duration
}

func (g *gaps) see(record *kgo.Record) {
	if record.Topic != string(core.Levels) {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.last == nil {
		g.last = map[string]time.Time{}
	}
	now := time.Now()
	if last, seen := g.last[string(record.Key)]; seen {
		g.longest = max(g.longest, now.Sub(last))
	}
	g.last[string(record.Key)] = now
}

// flowing holds once every index has had a level since a time.
func (g *gaps) flowing(since time.Time) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, last := range g.last {
		if last.Before(since) {
			return errors.New("some index has no levels")
		}
	}
	if len(g.last) == 0 {
		return errors.New("no level has come")
	}
	return nil
}

func (g *gaps) take() (longest time.Duration) {
	g.mu.Lock()
	defer g.mu.Unlock()
	longest, g.longest = g.longest, 0
	return longest.Round(10 * time.Millisecond)
}

// settle waits until the group has shared its partitions out and levels flow.
func (t *trial) settle(ctx context.Context) error {
	sleep(ctx, time.Second)
	if err := t.awaitReady(ctx); err != nil {
		return err
	}
	since := time.Now()
	return await(ctx, time.Minute, func() error { return t.gaps.flowing(since) })
}

// timeRecovery reports the longest gap in any index's levels around each fault. Without faults they come every 100 ms
// or so. closing-publisher is left out, since no level passes through it.
func (t *trial) timeRecovery(ctx context.Context) error {
	trials := []struct {
		name string
		do   func(replicas []*replica, i int) error
	}{
		{"no fault", func([]*replica, int) error { return nil }},
		{"kill", func(replicas []*replica, i int) error { return crash(replicas[i]) }},
		// As Kubernetes does it: the new replica is ready before the old one gets SIGTERM.
		{"rolling restart", func(replicas []*replica, i int) error {
			err := errors.Join(replicas[2].start(), t.settle(ctx), replicas[i].stop())
			replicas[i], replicas[2] = replicas[2], replicas[i]
			return err
		}},
	}
	return t.during(ctx, 5*time.Minute, func() error {
		for _, trial := range trials {
			var found []time.Duration
			for _, stage := range topology.Stages[:4] {
				for i := range 2 {
					err := t.settle(ctx)
					t.gaps.take()
					if err := errors.Join(err, trial.do(t.replicas[stage.Name], i), t.settle(ctx)); err != nil {
						return err
					}
					found = append(found, t.gaps.take())
				}
			}
			slices.Sort(found)
			log.Printf("%-16s longest gap in an index's levels: median %s, worst %s, of %v", trial.name, found[len(found)/2], found[len(found)-1], found)
		}
		return nil
	})
}
