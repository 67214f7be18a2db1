package topics

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// retryFor is how long a Partition tries again while its leader is away.
const retryFor = 10 * time.Second

// Values of Kafka's protocol: a fetch's isolation levels, and the timestamps that ask for a partition's two ends.
const (
	readUncommitted = 0
	readCommitted   = 1

	earliest = -2
	latest   = -1
)

// noID stands for the ID of a topic whose brokers give it none, as older ones and some services do.
var noID [16]byte

// Partition reads the committed records of one partition, one request at a time.
//
// Unlike a consumer, it never moves to another offset by itself, and it tells where the partition ended even when it
// has no record to give. Restoring, and being sure that there is no lag, rest on both.
type Partition struct {
	Client *kgo.Client
	Topic  string
	Number int32
	// MaxBytes bounds a page, unless a single batch is larger; 0 for 1 MiB.
	MaxBytes int32
	// Uncommitted makes it give open and aborted transactions too, and markers.
	Uncommitted bool

	id     [16]byte    // the topic's; noID before the first request
	leader *kgo.Broker // nil when it must be looked up
	epoch  int32       // the leader's

	readable   int64         // records were last seen to be readable up to this offset
	quotaBytes int32         // the size to which a quota has shrunk a page; 0 if it has not
	heldUp     time.Duration // how long the present attempt has waited for a quota or for storage
	patience   time.Duration // in place of withheldLimit, unless 0
}

// Page is the answer to one request.
type Page struct {
	Records []*kgo.Record
	Next    int64 // the offset to ask for next; past markers and aborted records
	Stable  int64 // where the first open transaction begins, or End
	End     int64 // the partition's end when the broker answered

	batches []kmsg.RecordBatch // in place of Records, in a packed page
	from    int64              // the offset that was asked for, which may lie inside the first batch
}

// Empty reports whether the page is sure to have no record.
func (p *Page) Empty() bool { return len(p.Records)+len(p.batches) == 0 }

// Fetch returns records from an offset on, waiting for at most wait if there are none yet.
// An offset that the partition does not hold gives kerr.OffsetOutOfRange.
func (p *Partition) Fetch(ctx context.Context, offset int64, wait time.Duration) (Page, error) {
	return p.fetch(ctx, offset, wait, false)
}

// FetchPacked is Fetch for a page whose records only an Unpacker gives.
func (p *Partition) FetchPacked(ctx context.Context, offset int64, wait time.Duration) (Page, error) {
	return p.fetch(ctx, offset, wait, true)
}

func (p *Partition) fetch(ctx context.Context, offset int64, wait time.Duration, packed bool) (page Page, err error) {
	err = p.retry(ctx, func() error {
		answer, err := p.ask(ctx, offset, wait)
		if err != nil {
			return err
		}
		if packed {
			if batches, next, plain := plainBatches(answer, offset); plain {
				page = Page{batches: batches, from: offset, Next: next, Stable: answer.LastStableOffset, End: answer.HighWatermark}
				return nil
			}
		}
		options := kgo.ProcessFetchPartitionOpts{Offset: offset, IsolationLevel: kgo.ReadCommitted(), Topic: p.Topic, Partition: p.Number}
		if p.Uncommitted {
			options.IsolationLevel = kgo.ReadUncommitted()
			options.KeepControlRecords = true
		}
		page, err = readAnswer(options, answer)
		return err
	})
	if err != nil {
		return Page{}, fmt.Errorf("reading %s at offset %d: %w", p, offset, err)
	}
	return page, nil
}

// Scan calls each for the committed records from one offset up to another, and waits for open transactions before it.
func (p *Partition) Scan(ctx context.Context, from, to int64, each func(*kgo.Record) error) error {
	for from < to {
		page, err := p.Fetch(ctx, from, 100*time.Millisecond)
		if err != nil {
			return err
		}
		for _, record := range page.Records {
			if record.Offset >= to {
				break
			}
			if err := each(record); err != nil {
				return err
			}
		}
		from = page.Next
	}
	return nil
}

// Newest returns the last wanted record before an offset, or nil. It reads backwards in growing steps, so that its
// time depends on neither age nor compaction.
func (p *Partition) Newest(ctx context.Context, end int64, wanted func(*kgo.Record) bool) (found *kgo.Record, err error) {
	start, err := p.Start(ctx)
	for step := int64(8); err == nil && found == nil && end > start; step *= 4 {
		from := max(start, end-step)
		err = p.Scan(ctx, from, end, func(record *kgo.Record) error {
			if wanted(record) {
				found = record
			}
			return nil
		})
		end = from
	}
	return found, err
}

// Start returns the first offset that the partition still holds.
func (p *Partition) Start(ctx context.Context) (int64, error) { return p.offsetAt(ctx, earliest) }

// End returns the offset after the last record, committed or not.
func (p *Partition) End(ctx context.Context) (int64, error) { return p.offsetAt(ctx, latest) }

// OffsetAt returns the offset of the first record whose timestamp is no earlier than a time, or else the end.
func (p *Partition) OffsetAt(ctx context.Context, at time.Time) (int64, error) {
	offset, err := p.offsetAt(ctx, at.UnixMilli())
	if err == nil && offset < 0 {
		return p.End(ctx)
	}
	return offset, err
}

func (p *Partition) offsetAt(ctx context.Context, timestamp int64) (offset int64, err error) {
	err = p.retry(ctx, func() error {
		partition := kmsg.NewListOffsetsRequestTopicPartition()
		partition.Partition = p.Number
		partition.CurrentLeaderEpoch = p.epoch
		partition.Timestamp = timestamp
		request := kmsg.NewPtrListOffsetsRequest()
		request.Topics = []kmsg.ListOffsetsRequestTopic{{Topic: p.Topic, Partitions: []kmsg.ListOffsetsRequestTopicPartition{partition}}}
		response, err := request.RequestWith(ctx, p.leader)
		if err != nil {
			return err
		}
		if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
			return errors.New("the broker's answer was empty")
		}
		offset = response.Topics[0].Partitions[0].Offset
		return kerr.ErrorForCode(response.Topics[0].Partitions[0].ErrorCode)
	})
	if err != nil {
		return 0, fmt.Errorf("asking for the offsets of %s: %w", p, err)
	}
	return offset, nil
}

// ID returns the topic's identity, which a topic created again under the same name does not share. It is known after
// the first request, and is zero if the brokers give topics none.
func (p *Partition) ID() [16]byte { return p.id }

func (p *Partition) String() string { return fmt.Sprintf("topic %s partition %d", p.Topic, p.Number) }

// retry calls request, with p.leader set, until it succeeds, is refused for good, or has failed for retryFor.
// Waiting for a quota or for tiered storage does not count.
func (p *Partition) retry(ctx context.Context, request func() error) error {
	var failing time.Duration
	for delay := 10 * time.Millisecond; ; delay = min(2*delay, 500*time.Millisecond) {
		began := time.Now()
		p.heldUp = 0
		err := p.findLeader(ctx)
		if err == nil {
			err = request()
		}
		failing += time.Since(began) - p.heldUp + delay
		refusal, refused := errors.AsType[*kerr.Error](err)
		if err == nil || (refused && !refusal.Retriable) || errors.Is(err, errWithheld) || failing > retryFor {
			return err
		}
		p.leader = nil
		if err := Sleep(ctx, delay); err != nil {
			return err
		}
	}
}

// findLeader sets p.leader if it is nil. It refuses a topic that was created again since the first request.
func (p *Partition) findLeader(ctx context.Context) error {
	if p.leader != nil {
		return nil
	}
	request := kmsg.NewPtrMetadataRequest()
	request.Topics = []kmsg.MetadataRequestTopic{{Topic: &p.Topic}}
	response, err := request.RequestWith(ctx, p.Client)
	if err != nil {
		return err
	}
	for _, topic := range response.Topics {
		if err := kerr.ErrorForCode(topic.ErrorCode); err != nil {
			return err
		}
		if p.id != noID && topic.TopicID != noID && p.id != topic.TopicID {
			return fmt.Errorf("the topic was deleted and created again: %w", kerr.OffsetOutOfRange)
		}
		for _, partition := range topic.Partitions {
			if partition.Partition == p.Number && partition.Leader >= 0 {
				p.id = topic.TopicID
				p.leader = p.Client.Broker(int(partition.Leader))
				p.epoch = partition.LeaderEpoch
				return nil
			}
		}
	}
	return kerr.LeaderNotAvailable
}
