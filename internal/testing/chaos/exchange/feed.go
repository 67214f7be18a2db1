package exchange

import (
	"context"
	"errors"
	"log"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// feedStep is how often the market moves.
const feedStep = 100 * time.Millisecond

// Feed sends the market as it happens, as a careful feed does: it keeps each record until the brokers have
// acknowledged it, and after a death sends again from the first that they have not.
type Feed struct {
	cluster *connect.Cluster
	market  *Exchange
	// Keeps makes it keep every record, so that it can send them again to another site.
	Keeps bool

	mu      sync.Mutex
	client  *kgo.Client // nil from a death to the next record
	failed  bool        // the client has given up on a record
	buffers [Partitions + 1]feedBuffer
}

// feedBuffer holds the records of one source that are not acknowledged yet, in order.
type feedBuffer struct {
	records []kgo.Record
	kept    []kgo.Record // all that it has ever had, if the feed keeps them
	sent    int          // how many of them the client has
	holds   int          // how many faults keep it from sending
}

// NewFeed returns a feed of the market to a deployment whose trades have Partitions partitions.
func NewFeed(cluster *connect.Cluster, market *Exchange) *Feed {
	return &Feed{cluster: cluster, market: market}
}

// Run sends until the context ends.
func (f *Feed) Run(ctx context.Context) error {
	defer f.Die()
	for topics.Sleep(ctx, feedStep) == nil {
		for _, record := range f.market.Step(time.Now().Truncate(time.Microsecond)) {
			if err := f.buffer(ctx, record); err != nil {
				return err
			}
		}
		if f.hasFailed() {
			f.Die()
		}
		if err := f.send(); err != nil {
			return err
		}
	}
	return nil
}

func (f *Feed) buffer(ctx context.Context, record Record) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	next, err := f.encode(ctx, record)
	buffer := &f.buffers[record.Source]
	buffer.records = append(buffer.records, next)
	if f.Keeps {
		buffer.kept = append(buffer.kept, next)
	}
	return err
}

func (f *Feed) encode(ctx context.Context, record Record) (kgo.Record, error) {
	next := kgo.Record{Topic: f.cluster.Topic(core.Trades), Partition: int32(record.Source), Key: []byte(record.Key)}
	if record.Source == Partitions {
		next.Topic = f.cluster.Topic(core.Rates)
		next.Partition = 0
	}
	var err error
	next.Value, err = f.cluster.Codec.Append(ctx, nil, next.Topic, record.Value)
	return next, err
}

// MoveTo turns to another cluster with the same topics, and drops what it has buffered. A feed that keeps its records
// sends a heartbeat of a time before its first, and then all of them.
func (f *Feed) MoveTo(ctx context.Context, cluster *connect.Cluster, from time.Time) error {
	release := f.Hold()
	defer release()
	f.mu.Lock()
	f.cluster = cluster
	f.mu.Unlock()
	f.Die()
	f.mu.Lock()
	defer f.mu.Unlock()
	for source := range f.buffers {
		buffer := &f.buffers[source]
		buffer.records = nil
		if !f.Keeps {
			continue
		}
		first, err := f.encode(ctx, heartbeat(source, from))
		if err != nil {
			return err
		}
		buffer.records = append([]kgo.Record{first}, buffer.kept...)
	}
	return nil
}

// send gives the client all that is buffered and not held.
func (f *Feed) send() (err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.client == nil {
		f.client, err = kgo.NewClient(kgo.SeedBrokers(f.cluster.Brokers...), kgo.RecordPartitioner(kgo.ManualPartitioner()),
			kgo.MaxBufferedRecords(1_000_000), kgo.UnknownTopicRetries(-1), kgo.StopProducerOnDataLossDetected())
		if err != nil {
			return err
		}
	}
	client := f.client
	for i := range f.buffers {
		buffer := &f.buffers[i]
		for buffer.holds == 0 && buffer.sent < len(buffer.records) {
			record := buffer.records[buffer.sent]
			buffer.sent++
			client.Produce(context.Background(), &record, func(_ *kgo.Record, err error) { f.acknowledge(client, buffer, err) })
		}
	}
	return nil
}

// acknowledge takes the answer for a buffer's first record. A client answers for a partition's records in order.
func (f *Feed) acknowledge(client *kgo.Client, buffer *feedBuffer, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if client != f.client || f.failed {
		return
	}
	if err != nil {
		f.failed = true
		if !errors.Is(err, kgo.ErrClientClosed) {
			log.Printf("the feed connects again after: %v", err)
		}
		return
	}
	buffer.records = buffer.records[1:]
	buffer.sent--
}

func (f *Feed) hasFailed() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.failed
}

// Die closes the client with whatever it has under way. Records whose answers are lost that way are sent twice.
func (f *Feed) Die() {
	f.mu.Lock()
	client := f.client
	f.client = nil
	f.failed = false
	for i := range f.buffers {
		f.buffers[i].sent = 0
	}
	f.mu.Unlock()
	if client != nil {
		client.Close()
	}
}

// Hold keeps some sources, or else all, from sending until release is called.
func (f *Feed) Hold(sources ...int) (release func()) {
	if len(sources) == 0 {
		for source := range f.buffers {
			sources = append(sources, source)
		}
	}
	add := func(holds int) {
		f.mu.Lock()
		defer f.mu.Unlock()
		for _, source := range sources {
			f.buffers[source].holds += holds
		}
	}
	add(1)
	return func() { add(-1) }
}
