package runtime

import (
	"context"
	"errors"
	"maps"
	"sync"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Progress follows the stages that run in this process. The zero value is ready for use.
type Progress struct {
	mu        sync.Mutex
	positions map[source]Position
	changed   chan struct{} // closed at the next change; nil while nobody waits
}

// Position is how far a stage has come on one partition of its input.
type Position struct {
	Done      int64 // all input before this offset is applied, and its outputs are committed
	Committed int64 // the cursor, which may trail Done over input that gave no output

	needed      int64  // the oldest input offset that a restore reads
	state       source // the partition that holds the state
	stateNeeded int64  // the oldest offset there that a restore reads
}

func (p *Progress) note(of source, position Position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.positions == nil {
		p.positions = map[source]Position{}
	}
	if old, known := p.positions[of]; known && old == position {
		return
	}
	p.positions[of] = position
	if p.changed != nil {
		close(p.changed)
		p.changed = nil
	}
}

// Position returns the position on a partition of a stage's input.
func (p *Progress) Position(topic core.Topic, partition int32) Position {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.positions[source{topic, partition}]
}

// Wait returns once a partition is Done up to an offset.
func (p *Progress) Wait(ctx context.Context, topic core.Topic, partition int32, offset int64) error {
	for {
		p.mu.Lock()
		if p.changed == nil {
			p.changed = make(chan struct{})
		}
		done := p.positions[source{topic, partition}].Done
		changed := p.changed
		p.mu.Unlock()
		if done >= offset {
			return nil
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-changed:
		}
	}
}

// Drain returns once all that was written before the call has passed through every stage.
// Market data wait for as long as no family has been loaded.
func (p *Progress) Drain(ctx context.Context, cluster *connect.Cluster) error {
	var inputs []core.Topic
	for _, stage := range topology.Stages {
		inputs = append(inputs, stage.Inputs...)
		if stage.Name == topology.PriceCalculator {
			inputs = append(inputs, core.Journal) // again, for the entries that it has copied to parts meanwhile
		}
	}
	counts, err := topics.Count(ctx, cluster, inputs...)
	if err != nil {
		return err
	}
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	for _, topic := range inputs {
		for number := range counts[topic] {
			partition := topics.Partition{Client: client, Topic: cluster.Topic(topic), Number: number}
			end, err := partition.End(ctx)
			if err != nil {
				return err
			}
			if err := p.Wait(ctx, topic, number, end); err != nil {
				return err
			}
		}
	}
	return nil
}

// Trim calls trim, such as an embedded broker's, with the offset before which each input and state partition holds
// nothing that a stage still needs. That includes the journal.
func (p *Progress) Trim(cluster *connect.Cluster, trim func(topic string, partition int32, before int64) error) error {
	p.mu.Lock()
	positions := maps.Clone(p.positions)
	p.mu.Unlock()
	var errs []error
	for input, position := range positions {
		errs = append(errs,
			trim(cluster.Topic(input.topic), input.partition, position.needed),
			trim(cluster.Topic(position.state.topic), position.state.partition, position.stateNeeded))
	}
	return errors.Join(errs...)
}
