package topics

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/naming"
)

// Read calls each for every committed record that the topics hold now, one partition after another.
// It waits for the outcome of transactions that are open, and stops at the first error.
func Read(ctx context.Context, cluster *connect.Cluster, each func(*kgo.Record) error, topics ...naming.Topic) error {
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	counts, _, err := CountWith(ctx, client, cluster, topics)
	if err != nil {
		return err
	}
	for _, topic := range topics {
		for number := range counts[topic] {
			partition := Partition{Client: client, Topic: cluster.Topic(topic), Number: number}
			if err := partition.ScanAll(ctx, each); err != nil {
				return err
			}
		}
	}
	return nil
}

// ScanAll is Scan from the partition's start to its present end.
func (p *Partition) ScanAll(ctx context.Context, each func(*kgo.Record) error) error {
	start, err := p.Start(ctx)
	if err != nil {
		return err
	}
	end, err := p.End(ctx)
	if err != nil {
		return err
	}
	return p.Scan(ctx, start, end, each)
}

// Follow calls each for the topics' committed records from an offset on, such as kgo.NewOffset().AtStart(), until the
// context ends or each fails. It outlasts broker outages.
func Follow(ctx context.Context, cluster *connect.Cluster, from kgo.Offset, each func(*kgo.Record) error, topics ...naming.Topic) error {
	client, err := cluster.Client(kgo.ConsumeTopics(Names(cluster, topics)...), kgo.ConsumeStartOffset(from), kgo.FetchMaxWait(500*time.Millisecond))
	if err != nil {
		return err
	}
	defer client.Close()
	if _, _, err := CountWith(ctx, client, cluster, topics); err != nil {
		return err
	}
	for {
		fetches := client.PollFetches(ctx)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		for record := range fetches.RecordsAll() {
			if err := each(record); err != nil {
				return err
			}
		}
		var faults []error
		fetches.EachError(func(topic string, partition int32, err error) {
			faults = append(faults, fmt.Errorf("reading topic %s partition %d: %w", topic, partition, err))
		})
		if len(faults) > 0 {
			return errors.Join(faults...)
		}
	}
}
