package recompute

import (
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Journal reads a deployment's journal as price-calculator does.
type Journal struct {
	// Unusable counts the records passed over because price-calculator rejects them unread: they are no entry, or
	// have the wrong key or partition.
	Unusable int

	cluster    *connect.Cluster
	partitions []*topics.Partition
}

// OpenJournal refuses a journal whose beginning has been deleted.
func OpenJournal(ctx context.Context, cluster *connect.Cluster, client *kgo.Client) (*Journal, error) {
	counts, err := topics.Count(ctx, cluster, core.Journal)
	if err != nil {
		return nil, err
	}
	j := &Journal{cluster: cluster}
	for number := range counts[core.Journal] {
		partition := &topics.Partition{Client: client, Topic: cluster.Topic(core.Journal), Number: number}
		start, err := partition.Start(ctx)
		if err != nil {
			return nil, err
		}
		if start > 0 {
			return nil, fmt.Errorf("%s has lost its records before offset %d, and levels follow only from a whole journal", partition, start)
		}
		j.partitions = append(j.partitions, partition)
	}
	return j, nil
}

// Partitions returns their number.
func (j *Journal) Partitions() int32 { return int32(len(j.partitions)) }

// PartitionOf returns the partition that holds a family.
func (j *Journal) PartitionOf(family string) int32 {
	return topics.PartitionOf([]byte(family), j.Partitions())
}

// Read gives a partition's entries from an offset to its present end, and returns that end. If family is not empty,
// it gives only that family's.
func (j *Journal) Read(ctx context.Context, number int32, family string, from int64, each func(*message.Entry, *kgo.Record) error) (int64, error) {
	end, err := j.partitions[number].End(ctx)
	if err != nil {
		return 0, err
	}
	return end, j.partitions[number].Scan(ctx, from, end, func(record *kgo.Record) error {
		if family != "" && string(record.Key) != family {
			return nil
		}
		entry := new(message.Entry)
		err := j.cluster.Codec.Decode(ctx, record.Value, entry)
		if errors.Is(err, avro.ErrUnavailable) || ctx.Err() != nil {
			return fmt.Errorf("%s: %w", Place(record), errors.Join(err, ctx.Err()))
		}
		if err != nil || entry.Family != string(record.Key) || j.PartitionOf(entry.Family) != number {
			j.Unusable++
			return nil
		}
		return each(entry, record)
	})
}
