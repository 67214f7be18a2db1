package topics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	defaultPageBytes = 1 << 20
	// smallestPageBytes is as far as a quota shrinks a page.
	smallestPageBytes = 16 << 10

	// storageWait is how long a broker may take over records that it is known to hold. Some read tiered storage only
	// for as long as the fetch may wait (KIP-1018). A broker answers as soon as it has the records, so it costs nothing.
	storageWait = 8 * time.Second

	// A fetch fails once a broker has withheld the records from withheldTries answers in a row, and for withheldLimit.
	withheldTries = 20
	withheldLimit = 5 * time.Minute
)

// errWithheld is in the error for records that asking again will not bring.
var errWithheld = errors.New("the broker keeps answering without the records")

// ask fetches from the leader, and returns its answer for this partition. That holds records, unless there are none
// to read at the offset. A quota only makes it slower.
func (p *Partition) ask(ctx context.Context, offset int64, wait time.Duration) (*kmsg.FetchResponseTopicPartition, error) {
	began := time.Now()
	for tries := 1; ; tries++ {
		if offset < p.readable {
			wait = max(wait, storageWait)
		}
		response, err := p.send(ctx, p.fetchRequest(offset, wait))
		if err != nil {
			return nil, err
		}
		answer := onlyPartition(response)
		pause := 10 * time.Millisecond
		remedy := "check its tiered storage"
		switch {
		case answer == nil && response.ThrottleMillis <= 0:
			return nil, errors.New("the broker's answer was empty")
		case answer == nil:
			// The broker drops an answer that would exceed the quota (KIP-219), so one that is too large never comes.
			p.quotaBytes = max(p.pageBytes()/2, smallestPageBytes)
			pause = time.Duration(response.ThrottleMillis) * time.Millisecond
			remedy = "raise the quota consumer_byte_rate, which must let a whole batch through in 10 seconds"
		case !p.withholds(answer, offset):
			p.growPage()
			return answer, nil
		}
		if tries >= withheldTries && time.Since(began) > cmp.Or(p.patience, withheldLimit) {
			return nil, fmt.Errorf("%w: %s", errWithheld, remedy)
		}
		err = Sleep(ctx, pause)
		if err != nil {
			return nil, err
		}
		p.heldUp = time.Since(began)
	}
}

// withholds notes how far the partition can be read, and reports whether the answer lacks records that lie before that.
func (p *Partition) withholds(answer *kmsg.FetchResponseTopicPartition, offset int64) bool {
	if answer.ErrorCode != 0 {
		return false
	}
	p.readable = answer.LastStableOffset
	if p.Uncommitted {
		p.readable = answer.HighWatermark
	}
	return offset < p.readable && len(answer.RecordBatches) == 0
}

// pageBytes returns the size of the next page to ask for.
func (p *Partition) pageBytes() int32 { return cmp.Or(p.quotaBytes, p.MaxBytes, defaultPageBytes) }

// growPage undoes a quota's shrinking of the page, a step at a time.
func (p *Partition) growPage() {
	p.quotaBytes += p.quotaBytes / 4
	if p.quotaBytes >= cmp.Or(p.MaxBytes, defaultPageBytes) {
		p.quotaBytes = 0
	}
}

// byName is a fetch in the last version that names its topic, for brokers that give topics no ID.
type byName struct{ *kmsg.FetchRequest }

func (byName) MaxVersion() int16 { return 12 }

func (p *Partition) send(ctx context.Context, fetch *kmsg.FetchRequest) (*kmsg.FetchResponse, error) {
	var request kmsg.Request = fetch
	if p.id == noID {
		request = byName{fetch}
	}
	answered, err := p.leader.Request(ctx, request)
	if err != nil {
		return nil, err
	}
	response := answered.(*kmsg.FetchResponse)
	return response, kerr.ErrorForCode(response.ErrorCode)
}

// onlyPartition returns the response's one partition, or nil.
func onlyPartition(response *kmsg.FetchResponse) *kmsg.FetchResponseTopicPartition {
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return nil
	}
	return &response.Topics[0].Partitions[0]
}

func (p *Partition) fetchRequest(offset int64, wait time.Duration) *kmsg.FetchRequest {
	request := kmsg.NewPtrFetchRequest()
	request.IsolationLevel = readCommitted
	request.MaxBytes = p.pageBytes()
	if p.Uncommitted {
		request.IsolationLevel = readUncommitted
	}
	if wait > 0 {
		request.MinBytes = 1
		request.MaxWaitMillis = int32((wait + time.Millisecond - 1) / time.Millisecond)
	}
	partition := kmsg.NewFetchRequestTopicPartition()
	partition.Partition = p.Number
	partition.CurrentLeaderEpoch = p.epoch
	partition.FetchOffset = offset
	partition.PartitionMaxBytes = request.MaxBytes
	request.Topics = []kmsg.FetchRequestTopic{{Topic: p.Topic, TopicID: p.id, Partitions: []kmsg.FetchRequestTopicPartition{partition}}}
	return request
}
