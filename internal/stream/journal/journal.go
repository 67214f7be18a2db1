// Package journal reads a deployment's journal from Kafka, and the published records that follow from it.
package journal

import (
	"context"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/supervise"
)

// Reader reads a deployment's journal as price-calculator does.
type Reader struct {
	// Unusable counts the records passed over because price-calculator rejects them unread: they are garbage, or
	// have the wrong key or partition.
	Unusable int

	cluster    *connect.Cluster
	partitions []*topics.Partition
	rejected   map[rejected]bool // nil until a record cannot be read
}

// Open returns a reader. It refuses a journal whose beginning has been deleted.
func Open(ctx context.Context, cluster *connect.Cluster, client *kgo.Client) (*Reader, error) {
	counts, err := topics.Count(ctx, cluster, core.Journal)
	if err != nil {
		return nil, err
	}
	r := &Reader{cluster: cluster}
	for number := range counts[core.Journal] {
		partition := &topics.Partition{Client: client, Topic: cluster.Topic(core.Journal), Number: number}
		start, err := partition.Start(ctx)
		if err != nil {
			return nil, err
		}
		if start > 0 {
			return nil, fmt.Errorf("%s has lost its records before offset %d, and levels follow only from a whole journal", partition, start)
		}
		r.partitions = append(r.partitions, partition)
	}
	return r, nil
}

// Partitions returns the number of the journal's partitions.
func (r *Reader) Partitions() int32 { return int32(len(r.partitions)) }

// PartitionOf returns the partition that holds a family.
func (r *Reader) PartitionOf(family string) int32 {
	return topics.PartitionOf([]byte(family), r.Partitions())
}

// Read gives a partition's entries from an offset to its present end, and returns that end. If family is not empty,
// it gives only that family's. It leaves out the copies that price-calculator makes for the parts of a spread family.
func (r *Reader) Read(ctx context.Context, number int32, family string, from int64, each func(*message.Entry, *kgo.Record) error) (int64, error) {
	end, err := r.partitions[number].End(ctx)
	if err != nil {
		return 0, err
	}
	return end, r.partitions[number].Scan(ctx, from, end, func(record *kgo.Record) error {
		_, _, isCopy := core.SplitKey(string(record.Key))
		if isCopy || (family != "" && string(record.Key) != family) {
			return nil
		}
		entry := new(message.Entry)
		used, err := r.Decode(ctx, record, entry)
		if err != nil {
			return err
		}
		if !used || supervise.CheckPlace(entry, record.Key, number, r.Partitions()) != nil {
			r.Unusable++
			return nil
		}
		return each(entry, record)
	})
}
