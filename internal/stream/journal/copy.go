package journal

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
	"github.com/divisor-index/divisor/internal/stream/supervise"
)

// Page is some records of one partition, as another site needs them.
type Page struct {
	Records []message.Copied
	Bytes   int   // of their values
	Next    int64 // the offset to ask for next
	AtEnd   bool  // nothing more was committed
}

// OpenMirror returns a reader of a topic, given by its whole name, to which another site's journal is mirrored.
// Its beginning may have been deleted.
func OpenMirror(ctx context.Context, cluster *connect.Cluster, client *kgo.Client, topic string) (*Reader, error) {
	if topic == cluster.Topic(core.Journal) {
		return nil, fmt.Errorf("%s is this deployment's own journal: mirror to a topic of another name, or give the standby another --topic-prefix", topic)
	}
	listed, err := kadm.NewClient(client).ListTopics(ctx, topic)
	if err == nil {
		err = listed.Error()
	}
	if err != nil {
		return nil, fmt.Errorf("topic %s (MirrorMaker 2 puts the source's alias and a dot before a name): %w", topic, err)
	}
	r := &Reader{cluster: cluster, rejected: map[rejected]bool{}}
	for number := range int32(len(listed[topic].Partitions)) {
		partition := &topics.Partition{Client: client, Topic: topic, Number: number}
		if _, err := partition.Start(ctx); err != nil {
			return nil, err
		}
		r.partitions = append(r.partitions, partition)
	}
	if len(r.partitions) == 0 {
		return nil, fmt.Errorf("topic %s has no partitions yet", topic)
	}
	return r, nil
}

// Identity tells the topic from any other, and from one of its name that is created later.
func (r *Reader) Identity() string {
	return fmt.Sprintf("%s/%x", r.partitions[0].Topic, r.partitions[0].ID())
}

// Copy returns a partition's next records without waiting. It leaves out those that price-calculator makes for the
// parts of a spread family, as the other site's makes its own.
func (r *Reader) Copy(ctx context.Context, number int32, from int64) (Page, error) {
	fetched, err := r.partitions[number].Fetch(ctx, from, 0)
	if err != nil {
		return Page{}, err
	}
	page := Page{Next: fetched.Next, AtEnd: fetched.Next >= fetched.Stable}
	for _, record := range fetched.Records {
		if _, _, isPart := core.SplitKey(string(record.Key)); isPart {
			continue
		}
		copied, err := r.copyOf(ctx, record)
		if err != nil {
			return Page{}, err
		}
		page.Records = append(page.Records, copied)
		page.Bytes += len(record.Value)
	}
	return page, nil
}

func (r *Reader) copyOf(ctx context.Context, record *kgo.Record) (message.Copied, error) {
	copied := message.Copied{
		Partition: record.Partition,
		Offset:    record.Offset,
		Written:   calendar.InstantOf(record.Timestamp),
		Serial:    bytes.Clone(serial.In(record)),
	}
	entry := new(message.Entry)
	used, err := r.Decode(ctx, record, entry)
	if used && supervise.CheckPlace(entry, record.Key, record.Partition, r.Partitions()) == nil {
		copied.Entry = entry
	} else if used && copied.Serial != nil {
		return copied, fmt.Errorf("%s is not on its key's partition: a mirror must keep keys and the number of partitions", Place(record))
	}
	return copied, err
}

// Holds reports whether a partition, from one offset up to another, has just its records among some.
func (r *Reader) Holds(ctx context.Context, number int32, from, to int64, records []message.Copied) (bool, error) {
	var own []message.Copied
	for from < to {
		page, err := r.Copy(ctx, number, from)
		if err != nil || page.Next == from {
			return false, err
		}
		own = append(own, slices.DeleteFunc(page.Records, func(c message.Copied) bool { return c.Offset >= to })...)
		from = page.Next
	}
	given := slices.DeleteFunc(slices.Clone(records), func(c message.Copied) bool { return c.Partition != number })
	return slices.EqualFunc(own, given, func(a, b message.Copied) bool {
		first, firstErr := avro.Marshal(&a)
		second, secondErr := avro.Marshal(&b)
		return firstErr == nil && secondErr == nil && bytes.Equal(first, second)
	}), nil
}
