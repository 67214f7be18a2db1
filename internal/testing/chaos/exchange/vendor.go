package exchange

import (
	"context"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/testing/chaos/history"
	"github.com/divisor-index/divisor/internal/testing/chaos/judge"
	"github.com/divisor-index/divisor/schemas"
)

// Follow shows a judge each level and close as it is published, until the context ends or the judge objects.
func Follow(ctx context.Context, cluster *connect.Cluster, to *judge.Judge) error {
	return history.Follow(ctx, cluster.Brokers, judgedTopics(cluster), func(record *kgo.Record) error {
		return show(ctx, cluster, to, record)
	})
}

// ReadAll shows a judge each level and close that has been published.
func ReadAll(ctx context.Context, cluster *connect.Cluster, to *judge.Judge) error {
	return history.ReadAll(ctx, cluster.Brokers, judgedTopics(cluster), kgo.ReadCommitted(), func(record *kgo.Record) error {
		return show(ctx, cluster, to, record)
	})
}

func judgedTopics(cluster *connect.Cluster) []string {
	return []string{cluster.Topic(core.Levels), cluster.Topic(core.Closes)}
}

func show(ctx context.Context, cluster *connect.Cluster, to *judge.Judge, record *kgo.Record) error {
	if record.Topic == cluster.Topic(core.Levels) {
		var level schemas.Level
		if err := cluster.Codec.Decode(ctx, record.Value, &level); err != nil {
			return err
		}
		return to.Level(&level)
	}
	var closed schemas.Close
	if err := cluster.Codec.Decode(ctx, record.Value, &closed); err != nil {
		return err
	}
	return to.Close(&closed)
}
