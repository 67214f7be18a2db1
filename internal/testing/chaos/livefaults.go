package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
)

const (
	// faultsPerRound overlap, and begin within roundSpread of each other.
	faultsPerRound = 10
	roundSpread    = 4 * time.Second
	// firmWithin is how soon after the last fault of a round every index must have a firm level again.
	firmWithin = time.Minute
)

// liveFault does its harm, mends it, and returns its name.
type liveFault func() (string, error)

func named(name string, act func() error) liveFault {
	return func() (string, error) { return name, act() }
}

func between(random *rand.Rand, least, most time.Duration) time.Duration {
	return least + time.Duration(random.Int64N(int64(most-least)))
}

// injectRounds injects the faults, and after each round waits for firm levels.
func (l *liveTrial) injectRounds(ctx context.Context) error {
	random := rand.New(rand.NewPCG(l.Seed, 0))
	counts := map[string]int{}
	var recoveries []time.Duration
	for round, left := 0, l.Faults; left > 0; round++ {
		faults := l.drawRound(ctx, random, round)
		faults = faults[:min(left, len(faults))]
		left -= len(faults)
		names, err := injectTogether(ctx, random, faults)
		if err != nil {
			return fmt.Errorf("round %d: %w", round+1, err)
		}
		for _, name := range names {
			counts[name]++
		}
		ended := time.Now()
		if ended.Add(firmWithin).After(l.market.Families[0].End) {
			return errors.New("the faults have outlasted the session: the machine is too busy for this run")
		}
		if err := await(ctx, firmWithin, func() error { return l.judge.FirmSince(ended) }); err != nil {
			return fmt.Errorf("%s after round %d, of %q: %w", firmWithin, round+1, names, err)
		}
		recovery := time.Since(ended).Round(100 * time.Millisecond)
		recoveries = append(recoveries, recovery)
		log.Printf("round %2d  firm again after %-5s  %q", round+1, recovery, names)
	}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		log.Printf("%4d  %s", counts[name], name)
	}
	slices.Sort(recoveries)
	log.Printf("%d faults in %d rounds; firm again after a median of %s, and at worst %s",
		l.Faults, len(recoveries), recoveries[len(recoveries)/2], slices.Max(recoveries))
	return nil
}

func injectTogether(ctx context.Context, random *rand.Rand, faults []liveFault) ([]string, error) {
	names := make([]string, len(faults))
	errs := make([]error, len(faults))
	var running sync.WaitGroup
	for i, inject := range faults {
		delay := between(random, 0, roundSpread)
		running.Go(func() {
			sleep(ctx, delay)
			names[i], errs[i] = inject()
		})
	}
	running.Wait()
	return names, errors.Join(errors.Join(errs...), context.Cause(ctx))
}

// drawRound returns the faults of a round. Every other round has one of the brokers', which take turns.
// Without heartbeats, a round is one outage of brokers: no more is promised then.
func (l *liveTrial) drawRound(ctx context.Context, random *rand.Rand, round int) []liveFault {
	turn := int(l.FirstTurn) + round
	if !l.Heartbeats {
		outages := l.outages(ctx, random)
		return []liveFault{outages[turn%len(outages)]}
	}
	var faults []liveFault
	if round%2 == 0 {
		turn = int(l.FirstTurn) + round/2
		all := l.brokerFaults(ctx, random)
		faults = append(faults, all[turn%len(all)])
	}
	for len(faults) < faultsPerRound {
		if len(faults)%2 == 0 {
			faults = append(faults, l.replicaFault(ctx, random))
		} else {
			all := l.feedFaults(ctx, random)
			faults = append(faults, all[(round+len(faults)/2)%len(all)])
		}
	}
	return faults
}

func (l *liveTrial) replicaFault(ctx context.Context, random *rand.Rand) liveFault {
	replicas := l.replicas[topology.Stages[random.IntN(len(topology.Stages))].Name]
	kind := random.IntN(len(faults) + 1)
	if kind == len(faults) {
		return func() (string, error) { return replicas[2].suffer(ctx, resize) }
	}
	r := replicas[random.IntN(2)]
	return func() (string, error) { return r.suffer(ctx, faults[kind].inject) }
}

func (l *liveTrial) feedFaults(ctx context.Context, random *rand.Rand) []liveFault {
	length := between(random, time.Second, 10*time.Second)
	source := random.IntN(exchange.Partitions + 1)
	holding := func(release func()) error {
		defer release()
		sleep(ctx, length)
		return nil
	}
	spoiling := func(spoil func()) error {
		spoil()
		return await(ctx, time.Minute, func() error {
			if l.market.IsSpoilt() {
				return errors.New("a bad print has not been replaced")
			}
			return nil
		})
	}
	return []liveFault{
		named("the feed stalls", func() error { return holding(l.feed.Hold()) }),
		named("the feed dies", func() error {
			release := l.feed.Hold()
			l.feed.Die()
			return holding(release)
		}),
		named("the feed loses one partition", func() error { return holding(l.feed.Hold(source)) }),
		named("a price 100 times too high", func() error { return spoiling(l.market.SpoilPrice) }),
		named("a rate 100 times too high", func() error { return spoiling(l.market.SpoilRate) }),
	}
}

// outages are the faults in which brokers go down. The first is the one that a short run gets.
func (l *liveTrial) outages(ctx context.Context, random *rand.Rand) []liveFault {
	broker := 1 + random.IntN(3)
	feedDelay := between(random, time.Second, 5*time.Second)
	return []liveFault{
		named("all brokers killed over a close", func() error { return l.killOverClose(ctx, feedDelay) }),
		func() (string, error) { return l.restartBroker(broker, true) },
		named("all brokers killed over a close, and the feed 40 s late", func() error { return l.killOverClose(ctx, 40*time.Second) }),
		func() (string, error) { return l.restartBroker(broker, false) },
	}
}

func (l *liveTrial) brokerFaults(ctx context.Context, random *rand.Rand) []liveFault {
	broker := 1 + random.IntN(3)
	length := between(random, 5*time.Second, 20*time.Second)
	replicas := l.replicas[topology.Stages[random.IntN(len(topology.Stages))].Name][:2]
	all := l.outages(ctx, random)
	all = slices.Insert(all, 1, named("a link between brokers cut", func() error {
		l.cutLink(ctx, broker, length)
		return nil
	}))
	if l.SmallDisk {
		all = slices.Insert(all, 2, named("a broker's disk full", func() error { return l.fillDisk(ctx) }))
	}
	return append(all, func() (string, error) { return l.killCoordinator(ctx, replicas, broker) })
}

// killOverClose kills all brokers just before a family's official closes are sent. The feed buffers, and comes back
// some time after the stages, which then see empty partitions.
func (l *liveTrial) killOverClose(ctx context.Context, feedDelay time.Duration) error {
	const lead = 4 * time.Second
	release := func() {}
	err := l.sparingReplicas(ctx, func() error {
		closing := l.market.NextClose(time.Now().Add(lead))
		sleep(ctx, time.Until(closing.Add(-lead)))
		_, err := l.kafka("stop", "--kill")
		release = l.feed.Hold()
		return errors.Join(err, l.startAfterCrash(ctx), l.awaitReady(ctx))
	})
	sleep(ctx, feedDelay)
	release()
	return err
}
