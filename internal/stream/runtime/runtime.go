// Package runtime runs a stage's core on Kafka, so that each input record has its effect exactly once.
//
// Each input partition has a worker, and each worker a transactional id of its own. A worker lives through sessions.
// A session fences whoever had the id before, restores from the stage's state topic, and then commits its outputs
// together with a cursor that says where the input goes on. Any error ends the session, and its client and memory with
// it. The consumer group only shares out the partitions: nothing that is published depends on it being right.
package runtime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Run runs a stage until the context ends, hands its partitions over, and returns nil.
// It returns an error if the topics are not fit for use, and outlasts every fault of the brokers after that.
func Run(ctx context.Context, stage core.Core, cluster *connect.Cluster, options Options) error {
	i := slices.IndexFunc(topology.Stages, func(known topology.Stage) bool { return known.Name == stage.StageName() })
	if i < 0 {
		return fmt.Errorf("there is no stage %q", stage.StageName())
	}
	return run(ctx, topology.Stages[i], processorOf(stage), cluster, options)
}

// instance is one replica of a stage.
type instance struct {
	Options
	stage        topology.Stage
	cluster      *connect.Cluster
	counts       topics.Counts
	newProcessor func(*session) processor
	metrics      *metrics
	fail         context.CancelCauseFunc
	group        *group // nil without one

	mu      sync.Mutex
	workers map[source]*worker
}

// source is one input partition.
type source struct {
	topic     core.Topic
	partition int32
}

func run(ctx context.Context, stage topology.Stage, processor func(*session) processor, cluster *connect.Cluster, options Options) error {
	options.fillIn()
	options.Logger = options.Logger.With("stage", stage.Name)
	in := &instance{Options: options, stage: stage, cluster: cluster, newProcessor: processor, workers: map[source]*worker{}}
	running, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	in.fail = fail
	err := in.prepare(running)
	if err == nil {
		err = in.serve(running)
	}
	if ctx.Err() != nil {
		return nil
	}
	return fmt.Errorf("%s: %w", stage.Name, err)
}

func (in *instance) prepare(ctx context.Context) (err error) {
	used := slices.Concat(in.stage.Inputs, in.stage.Follows, in.stage.Outputs, []core.Topic{in.stage.State()})
	if in.counts, err = topology.Check(ctx, in.cluster, used...); err != nil {
		return err
	}
	// Once the registry has given each schema an id, a record that cannot be encoded is the fault of its family alone.
	for _, topic := range in.stage.Outputs {
		if _, err := in.cluster.Codec.Append(ctx, nil, in.cluster.Topic(topic), blanks[topic]); err != nil {
			return fmt.Errorf("preparing to write topic %s: %w", in.cluster.Topic(topic), err)
		}
	}
	return nil
}

// serve returns why the context ended.
func (in *instance) serve(ctx context.Context) (err error) {
	if in.metrics, err = newMetrics(in); err != nil {
		return err
	}
	defer in.metrics.close()
	in.Health.instance.Store(in)
	defer in.Health.joined.Store(false)
	if in.Group {
		return errors.Join(in.share(ctx), context.Cause(ctx))
	}
	for _, topic := range in.stage.Inputs {
		for partition := range in.counts[topic] {
			in.take(ctx, source{topic, partition})
		}
	}
	in.Health.joined.Store(true)
	<-ctx.Done()
	in.release(errHandOver, in.owned())
	return context.Cause(ctx)
}

func (in *instance) take(ctx context.Context, from source) {
	if from.partition >= in.counts[from.topic] {
		in.fail(fmt.Errorf("topic %s has gained partitions, which would move keys between them", in.cluster.Topic(from.topic)))
		return
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.workers[from] == nil && ctx.Err() == nil {
		in.workers[from] = startWorker(ctx, in, from)
	}
}

// release stops some workers, all at once, and waits for them.
func (in *instance) release(why error, workers []*worker) {
	for _, w := range workers {
		w.stop(why)
	}
	for _, w := range workers {
		<-w.done
		in.mu.Lock()
		delete(in.workers, w.source)
		in.mu.Unlock()
	}
}

func (in *instance) owned() []*worker {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Collect(maps.Values(in.workers))
}

// number counts through the partitions of all of a stage's inputs, as its state topic does.
func (in *instance) number(of source) int32 {
	if of.topic == in.stage.Inputs[0] {
		return of.partition
	}
	return in.counts[in.stage.Inputs[0]] + of.partition
}

// now returns 0 if the stage goes by event time alone.
func (in *instance) now() calendar.Instant {
	if in.Clock == nil {
		return 0
	}
	return calendar.InstantOf(in.Clock())
}
