// Package runtime runs a stage's core on Kafka, so that each input record has its effect exactly once.
//
// An instance is one replica of a stage. It has a worker for each input partition that it owns, and each worker has a
// transactional id of its own. A worker runs one session after another. A session fences whoever had the id before,
// restores from the stage's state topic, and then commits its outputs together with a cursor that says where the input
// goes on. Any error ends the session, and its client and memory with it. The consumer group only shares out the
// partitions: nothing that is published depends on it being right.
//
// A session is driven by one of two loops. That of families runs a core.PerFamily, whose input can be applied again,
// so it takes a snapshot only now and then. That of normaliser runs a core.PerSource, which depends on the clock, so
// it takes one with every commit.
package runtime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Run runs a stage until the context ends, hands its partitions over, and returns nil.
// It waits for topics that do not exist, returns an error if they are not fit for use, and outlasts every fault of the brokers after that.
func Run(ctx context.Context, stage core.Core, cluster *connect.Cluster, options Options) error {
	i := slices.IndexFunc(topology.Stages, func(known topology.Stage) bool { return known.Name == stage.StageName() })
	if i < 0 {
		return fmt.Errorf("there is no stage %q", stage.StageName())
	}
	options.fillIn()
	options.Logger = options.Logger.With("stage", stage.StageName())
	running, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	in := &instance{options: options, stage: topology.Stages[i], core: stage, cluster: cluster, fail: fail, workers: map[source]*worker{}}
	err := in.learnSchemas()
	if err == nil {
		err = in.checkTopics(running)
	}
	if err == nil {
		err = in.serve(running)
	}
	if ctx.Err() != nil {
		return nil
	}
	return fmt.Errorf("%s: %w", in.stage.Name, err)
}

// instance is one replica of a stage.
type instance struct {
	options Options
	stage   topology.Stage
	core    core.Core
	cluster *connect.Cluster
	counts  topics.Counts // of partitions, as they were at the start
	metrics *metrics
	fail    context.CancelCauseFunc // ends Run with an error
	group   *group                  // nil without one
	growth  *growth                 // nil unless the stage reads trades

	mu      sync.Mutex
	workers map[source]*worker
}

// source is one input partition.
type source struct {
	topic     core.Topic
	partition int32
}

// checkTopics refuses topics that are not fit for use, notes their partition counts, and registers the outputs' schemas.
func (in *instance) checkTopics(ctx context.Context) (err error) {
	outputs := topology.At(version.First, in.stage.Outputs) // the outbox checks the others when it needs them
	used := slices.Concat(in.stage.Inputs, in.stage.Follows, outputs, []core.Topic{in.stage.State()})
	in.counts, err = in.awaitTopics(ctx, used)
	if err != nil {
		return err
	}
	// A registry that refuses an output's schema shows at the start, and not at the first record.
	for _, topic := range outputs {
		if err := in.cluster.Codec.Prepare(ctx, in.cluster.Topic(topic), topology.TopicNamed(topic).NewRecord()); err != nil {
			return fmt.Errorf("preparing to write topic %s: %w", in.cluster.Topic(topic), err)
		}
	}
	return nil
}

// learnSchemas prepares for the stage's first input and snapshot, so that no level waits for that.
func (in *instance) learnSchemas() error {
	switch stage := in.core.(type) {
	case core.PerFamily:
		return avro.Learn(stage.NewInput(), stage.NewMachine("").State())
	case core.PerSource:
		return avro.Learn(&message.Announcement{}, stage.New(0, 1).State())
	}
	return nil
}

// serve runs the workers until the context ends, and returns the cause.
func (in *instance) serve(ctx context.Context) (err error) {
	in.metrics, err = newMetrics(in)
	if err != nil {
		return err
	}
	defer in.metrics.close()
	in.options.Health.instance.Store(in)
	defer in.options.Health.joined.Store(false)
	if in.stage.Inputs[0] == core.Trades {
		in.growth = new(growth)
		in.growth.client, err = in.cluster.Client()
		if err != nil {
			return err
		}
		defer in.growth.client.Close()
	}
	if in.options.Group {
		return errors.Join(in.share(ctx), context.Cause(ctx))
	}
	for _, topic := range in.stage.Inputs {
		in.takeAll(ctx, topic, in.counts[topic])
	}
	in.options.Health.joined.Store(true)
	in.watchTrades(ctx)
	<-ctx.Done()
	in.release(errHandOver, in.owned())
	return context.Cause(ctx)
}

// takeAll takes every partition of an input, in a replica that has no group.
func (in *instance) takeAll(ctx context.Context, topic core.Topic, count int32) {
	for partition := range count {
		in.take(ctx, source{topic, partition})
	}
}

// take starts a worker for a partition, unless it has one.
func (in *instance) take(ctx context.Context, from source) {
	if from.topic == core.Trades {
		in.growth.see(from.partition + 1)
	} else if from.partition >= in.counts[from.topic] {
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

// now returns the wall clock, or 0 if the stage goes by event time alone.
func (in *instance) now() calendar.Instant {
	if in.options.Clock == nil {
		return 0
	}
	return calendar.InstantOf(in.options.Clock())
}
