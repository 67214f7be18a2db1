package main

import (
	"context"
	"fmt"
	"log"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/proxy"
)

// fault is done to one replica, and leaves it running.
type fault struct {
	name string
	act  func(*replica) error
	// If set, before runs at the next request of this kind, and then act. A request that is left goes on after that.
	at     kmsg.Key
	moment string
	before func(*proxy.Request)
}

var (
	deliver = (*proxy.Request).Deliver
	drop    = (*proxy.Request).Drop
	hangUp  = (*proxy.Request).HangUp
	hold    = func(*proxy.Request) {}
)

var faults = []fault{
	{name: "SIGKILL", act: crash},
	{name: "SIGKILL", act: crash, at: kmsg.Produce, moment: "after a write", before: deliver},
	{name: "SIGKILL", act: crash, at: kmsg.EndTxn, moment: "before a commit", before: drop},
	{name: "SIGKILL", act: crash, at: kmsg.EndTxn, moment: "after a commit", before: deliver},
	{name: "SIGSTOP", act: freeze},
	{name: "SIGSTOP", act: freeze, at: kmsg.Produce, moment: "with a write held back", before: hold},
	{name: "SIGSTOP", act: freeze, at: kmsg.EndTxn, moment: "with a commit held back", before: hold},
	{name: "connections cut", act: cut},
	{name: "connections cut", act: cut, at: kmsg.Produce, moment: "so that a write goes unanswered", before: hangUp},
	{name: "connections cut", act: cut, at: kmsg.EndTxn, moment: "so that a commit goes unanswered", before: hangUp},
	{name: "connections cut", act: cutAndWait, at: kmsg.EndTxn, moment: "and a commit delivered late", before: hangUp},
	{name: "isolation", act: isolate},
}

func crash(r *replica) error {
	r.kill()
	return r.start()
}

// freeze makes a zombie: it wakes after the others have taken its partitions.
func freeze(r *replica) error {
	r.signal(syscall.SIGSTOP)
	time.Sleep(chaosSession + 2*time.Second)
	r.signal(syscall.SIGCONT)
	return nil
}

func cut(r *replica) error {
	r.proxy.Cut(false)
	return nil
}

func cutAndWait(r *replica) error {
	r.proxy.Cut(false)
	time.Sleep(time.Second)
	return nil
}

func isolate(r *replica) error {
	r.proxy.Cut(true)
	time.Sleep(chaosSession + 2*time.Second)
	return cut(r)
}

// inject returns what it did. A replica that does not send the request soon gets the fault all the same.
func (f fault) inject(r *replica) (string, error) {
	if f.before != nil {
		if struck, err := r.at(f.at, func(request *proxy.Request) error { f.before(request); return f.act(r) }); struck {
			return f.name + " " + f.moment, err
		}
	}
	return f.name, f.act(r)
}

// at acts at the replica's next request of a kind, and reports whether one came soon.
func (r *replica) at(key kmsg.Key, act func(*proxy.Request) error) (bool, error) {
	done := make(chan error, 1)
	disarm := r.proxy.Trap(key, func(request *proxy.Request) { done <- act(request) })
	select {
	case err := <-done:
		return true, err
	case <-time.After(2 * time.Second):
	}
	if disarm() {
		return false, nil
	}
	return true, <-done
}

// resize adds a stage's third replica, or removes it.
func resize(r *replica) (string, error) {
	if r.process == nil {
		return "replica added", r.start()
	}
	return "replica removed", r.stop()
}

// clusterFault is the number of the fault that kills all brokers.
const clusterFault = 122

// pick draws the nth fault. The seed decides which faults come in which order; their timing is the machine's.
func (t *trial) pick(ctx context.Context, random *rand.Rand, n int, brokers *sync.Mutex) (target string, inject func() (string, error)) {
	if n == clusterFault {
		return "the cluster", func() (string, error) {
			brokers.Lock()
			defer brokers.Unlock()
			return t.killCluster(ctx)
		}
	}
	if n%t.Brokers == t.Brokers/3 {
		broker, turn := 1+random.IntN(3), n/t.Brokers
		return "a broker", func() (string, error) {
			brokers.Lock()
			defer brokers.Unlock()
			if turn%2 == 0 {
				return t.killCoordinator(ctx, t.replicas[topology.Stages[(1+turn/2)%4].Name][:2], broker)
			}
			return t.restartBroker(broker, turn%4 == 1)
		}
	}
	stage, kind := topology.Stages[random.IntN(len(topology.Stages))].Name, random.IntN(len(faults)+3)
	r, act := t.replicas[stage][2], resize
	if kind < len(faults) {
		r, act = t.replicas[stage][random.IntN(2)], faults[kind].inject
	}
	return r.name, func() (string, error) { return r.suffer(ctx, act) }
}

// suffer gives the replica one fault at a time, once it has started.
func (r *replica) suffer(ctx context.Context, act func(*replica) (string, error)) (string, error) {
	r.Lock()
	defer r.Unlock()
	if err := r.awaitStart(ctx); err != nil {
		return "", err
	}
	return act(r)
}

func (t *trial) injectFaults(ctx context.Context) error {
	var (
		random         = rand.New(rand.NewPCG(t.Seed, 0))
		running        sync.WaitGroup
		brokers, tally sync.Mutex
		counts         = map[string]int{}
	)
	return t.during(ctx, time.Duration(t.Faults+2)*t.Gap, func() error {
		for n := 1; n <= t.Faults && sleep(ctx, time.Duration(random.Int64N(int64(2*t.Gap)))); n++ {
			target, inject := t.pick(ctx, random, n, &brokers)
			running.Go(func() {
				name, err := inject()
				if err != nil {
					t.fail(fmt.Errorf("fault %d: %w", n, err))
				}
				seen, total := t.checker.Progress()
				log.Printf("fault %3d  %3d%% published  %-21s %s", n, 100*seen/total, target, name)
				tally.Lock()
				defer tally.Unlock()
				counts[name]++
			})
		}
		running.Wait()
		for _, name := range slices.Sorted(maps.Keys(counts)) {
			log.Printf("%4d  %s", counts[name], name)
		}
		if seen, total := t.checker.Progress(); 4*seen < total {
			return fmt.Errorf("only %d of %d records were published among the faults, which proves too little: use a longer --gap", seen, total)
		}
		return t.awaitReady(ctx)
	})
}
