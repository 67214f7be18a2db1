package replay

import (
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/embedded"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// reader takes the results from the topics, as any consumer would.
type reader struct {
	client     *kgo.Client
	partitions []*output
}

type output struct {
	topics.Partition
	next int64
	take func(*kgo.Record) error // nil for a topic that is only trimmed
}

func newReader(ctx context.Context, cluster *connect.Cluster, f *files, options *Options) (*reader, error) {
	takers := map[core.Topic]func(*kgo.Record) error{
		core.Levels: decoding(ctx, cluster, f.level), core.Closes: decoding(ctx, cluster, f.close),
		core.Adjustments: decoding(ctx, cluster, f.adjustment), core.Rejects: decoding(ctx, cluster, f.reject),
		core.Standings: decoding(ctx, cluster, f.summary.standing),
	}
	if options.DailyFiles {
		takers[core.Reports] = decoding(ctx, cluster, f.report(ctx))
	}
	if options.KeepHistory {
		takers[core.Portfolios] = decoding(ctx, cluster, f.summary.holding)
	}
	if f.dir == "" {
		takers[core.Levels] = nil
	}
	outputs := []core.Topic{core.Levels, core.Closes, core.Adjustments, core.Rejects, core.Reports, core.Portfolios, core.Standings, core.Derivations}
	counts, err := topics.Count(ctx, cluster, outputs...)
	if err != nil {
		return nil, err
	}
	r := &reader{}
	if r.client, err = cluster.Client(); err != nil {
		return nil, err
	}
	for _, topic := range outputs {
		for number := range counts[topic] {
			r.partitions = append(r.partitions, &output{
				Partition: topics.Partition{Client: r.client, Topic: cluster.Topic(topic), Number: number}, take: takers[topic],
			})
		}
	}
	return r, nil
}

func decoding[T any](ctx context.Context, cluster *connect.Cluster, take func(*T) error) func(*kgo.Record) error {
	return func(r *kgo.Record) error {
		var record T
		if err := cluster.Codec.Decode(ctx, r.Value, &record); err != nil {
			return fmt.Errorf("topic %s partition %d offset %d: %w", r.Topic, r.Partition, r.Offset, err)
		}
		return take(&record)
	}
}

// read takes all that has been written since the last time.
func (r *reader) read(ctx context.Context) error {
	for _, p := range r.partitions {
		end, err := p.End(ctx)
		if err == nil && p.take != nil {
			err = p.Scan(ctx, p.next, end, p.take)
		}
		if err != nil {
			return err
		}
		p.next = end
	}
	return nil
}

func (r *reader) trim(broker *embedded.Broker) error {
	var faults []error
	for _, p := range r.partitions {
		faults = append(faults, broker.Trim(p.Topic, p.Number, p.next))
	}
	return errors.Join(faults...)
}
