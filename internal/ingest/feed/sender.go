package feed

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Sender is the Destination that writes to Kafka. Its methods are for one goroutine.
type Sender struct {
	ctx           context.Context
	cluster       *connect.Cluster
	client        *kgo.Client
	counts        topics.Counts
	trades        string
	arena         []byte                   // keys and values are cut from it, to save allocations
	records       []kgo.Record             // and records from this
	done          func(*kgo.Record, error) // noteFailure, bound once
	serials       numbering
	inTransaction bool

	mu      sync.Mutex
	err     error
	written []Place
	last    *kgo.Record // the newest entry or announcement that the brokers have taken
}

// Place is where an entry stands in the journal.
type Place struct {
	Partition int32
	Offset    int64
}

// NewSender returns a sender for market data. The caller closes it.
func NewSender(ctx context.Context, cluster *connect.Cluster, options ...kgo.Opt) (*Sender, error) {
	return newSender(ctx, cluster, []core.Topic{core.Trades, core.Rates}, options...)
}

func newSender(ctx context.Context, cluster *connect.Cluster, used []core.Topic, options ...kgo.Opt) (*Sender, error) {
	counts, err := topics.Count(ctx, cluster, used...)
	if err != nil {
		return nil, err
	}
	usual := []kgo.Opt{kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.MaxBufferedRecords(50_000), kgo.RecordDeliveryTimeout(2 * time.Minute)}
	client, err := cluster.Client(append(usual, options...)...)
	if err != nil {
		return nil, err
	}
	s := &Sender{ctx: ctx, cluster: cluster, client: client, counts: counts, trades: cluster.Topic(core.Trades)}
	s.done = s.noteFailure
	return s, nil
}

func (s *Sender) noteFailure(r *kgo.Record, err error) {
	if err == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err == nil {
		s.err = fmt.Errorf("writing to topic %s: %w", r.Topic, err)
	}
}

func (s *Sender) notePlace(r *kgo.Record, err error) {
	if err != nil {
		s.noteFailure(r, err)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.last = r; r.Topic == s.cluster.Topic(core.Journal) {
		s.written = append(s.written, Place{r.Partition, r.Offset})
	}
}

// Flush waits until the brokers have every record so far, and returns the first failure.
func (s *Sender) Flush() error {
	if err := s.client.Flush(s.ctx); err != nil {
		return err
	}
	return s.failure()
}

func (s *Sender) failure() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}

// Close drops what has not been flushed.
func (s *Sender) Close() { s.client.Close() }

// Entry writes to a family's journal. In a transaction, entries have serials from the first whose version has them.
func (s *Sender) Entry(entry *message.Entry) error { return s.entry(entry, nil) }

func (s *Sender) entry(entry *message.Entry, headers []kgo.RecordHeader) error {
	record, err := s.encode(core.Journal, entry.Family, entry)
	if err != nil {
		return err
	}
	record.Headers = headers
	if s.inTransaction && (entry.Version.Has(version.Promotions) || s.serials.held != nil) {
		record = s.serials.hold(record)
	}
	s.produce(record)
	return nil
}

// Announce writes to the topic families.
func (s *Sender) Announce(key string, a *message.Announcement) error {
	return s.keyed(core.Families, key, a)
}

func (s *Sender) keyed(topic core.Topic, key string, value any) error {
	record, err := s.encode(topic, key, value)
	s.produce(record)
	return err
}

func (s *Sender) encode(topic core.Topic, key string, record any) (*kgo.Record, error) {
	name := s.cluster.Topic(topic)
	value, err := s.cluster.Codec.Append(s.ctx, nil, name, record)
	if err != nil {
		return nil, err
	}
	if len(value) > limits.RecordBytes {
		return nil, fmt.Errorf("a record for topic %s would have %d bytes, and the limit is %d", name, len(value), limits.RecordBytes)
	}
	return &kgo.Record{Topic: name, Partition: topics.PartitionOf([]byte(key), s.counts[topic]), Key: []byte(key), Value: value}, nil
}

// produce sends a record, unless it is nil.
func (s *Sender) produce(record *kgo.Record) {
	if record != nil {
		s.client.Produce(s.ctx, record, s.notePlace)
	}
}

// Quote writes to trades.
func (s *Sender) Quote(q *domain.Quote) (err error) {
	const block, longest = 64 << 10, 128
	if cap(s.arena) < longest {
		s.arena = make([]byte, 0, block)
	}
	both, err := s.cluster.Codec.AppendQuote(s.ctx, q.ISIN.Append(s.arena), s.trades, q)
	if err != nil {
		return err
	}
	key, value := both[:q.ISIN.Len()], both[q.ISIN.Len():]
	s.arena = both[len(both):]
	if q.Kind != domain.Heartbeat {
		if len(s.records) == 0 {
			s.records = make([]kgo.Record, 128)
		}
		record := &s.records[0]
		s.records = s.records[1:]
		record.Topic, record.Partition, record.Key, record.Value = s.trades, topics.PartitionOf(key, s.counts[core.Trades]), key, value
		s.client.Produce(s.ctx, record, s.done)
		return nil
	}
	for partition := range s.counts[core.Trades] {
		s.client.Produce(s.ctx, &kgo.Record{Topic: s.trades, Partition: partition, Value: value}, s.done)
	}
	return nil
}

// Rate writes to fx-rates.
func (s *Sender) Rate(r *domain.FXRate) error {
	name := s.cluster.Topic(core.Rates)
	value, err := s.cluster.Codec.AppendRate(s.ctx, nil, name, r)
	if err == nil {
		s.client.Produce(s.ctx, &kgo.Record{Topic: name, Key: []byte(r.Currency), Value: value}, s.done)
	}
	return err
}
