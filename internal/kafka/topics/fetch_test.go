package topics

import (
	"bytes"
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const recordsHeld = 20

// filled returns a partition that holds recordsHeld batches of 20 kB, and a broker that answers fetches by play
// wherever that returns a response.
func filled(t *testing.T, play func(*kmsg.FetchRequest) *kmsg.FetchResponse) *Partition {
	t.Parallel()
	kafka := kfake.MustCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "t"))
	t.Cleanup(kafka.Close)
	client, err := kgo.NewClient(kgo.SeedBrokers(kafka.ListenAddrs()...), kgo.ProducerBatchCompression(kgo.NoCompression()))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	for range recordsHeld {
		record := &kgo.Record{Topic: "t", Value: bytes.Repeat([]byte("x"), 20_000)}
		if err := client.ProduceSync(t.Context(), record).FirstErr(); err != nil {
			t.Fatal(err)
		}
	}
	kafka.ControlKey(int16(kmsg.Fetch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		kafka.KeepControl()
		response := play(request.(*kmsg.FetchRequest))
		if response == nil {
			return nil, nil, false
		}
		response.Version = request.GetVersion()
		return response, nil, true
	})
	return &Partition{Client: client, Topic: "t"}
}

func expectAll(t *testing.T, p *Partition) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var next int64
	err := p.ScanAll(ctx, func(record *kgo.Record) error {
		if record.Offset == next {
			next++
		}
		return nil
	})
	if err != nil || next != recordsHeld {
		t.Errorf("%d records of %d were read: %v", next, recordsHeld, err)
	}
}

// withoutRecords is an answer for the partition that holds no record.
func withoutRecords(request *kmsg.FetchRequest, code int16) *kmsg.FetchResponse {
	partition := kmsg.NewFetchResponseTopicPartition()
	partition.ErrorCode = code
	partition.HighWatermark = recordsHeld
	partition.LastStableOffset = recordsHeld
	topic := kmsg.FetchResponseTopic{Topic: "t", TopicID: request.Topics[0].TopicID, Partitions: []kmsg.FetchResponseTopicPartition{partition}}
	return &kmsg.FetchResponse{Topics: []kmsg.FetchResponseTopic{topic}}
}

// By KIP-219, a broker answers a fetch that would exceed the quota with no topic, and a time to stay away.
func TestAQuotaThatNoWholePageFitsIsReadInSmallerOnes(t *testing.T) {
	p := filled(t, func(request *kmsg.FetchRequest) *kmsg.FetchResponse {
		if request.MaxBytes > 100<<10 {
			return &kmsg.FetchResponse{ThrottleMillis: 5}
		}
		return nil
	})
	expectAll(t, p)
}

func TestALongThrottleIsNoFaultAndLeavesTimeForOne(t *testing.T) {
	var fetches atomic.Int32
	p := filled(t, func(request *kmsg.FetchRequest) *kmsg.FetchResponse {
		switch fetches.Add(1) {
		case 1:
			return &kmsg.FetchResponse{ThrottleMillis: int32(retryFor.Milliseconds()) + 100}
		case 2:
			return withoutRecords(request, kerr.NotLeaderForPartition.Code)
		}
		return nil
	})
	expectAll(t, p)
}

// Before KIP-1018, a broker gives up reading tiered storage when the fetch's wait is over, and answers without records.
func TestTieredStorageGetsTimeEvenFromAFetchThatDoesNotWait(t *testing.T) {
	p := filled(t, func(request *kmsg.FetchRequest) *kmsg.FetchResponse {
		if request.MaxWaitMillis < 3000 && request.Topics[0].Partitions[0].FetchOffset < recordsHeld {
			return withoutRecords(request, 0)
		}
		if request.MaxWaitMillis > 0 && request.Topics[0].Partitions[0].FetchOffset == recordsHeld {
			t.Errorf("a fetch at the end would wait for %d ms", request.MaxWaitMillis)
		}
		return nil
	})
	for offset, want := range map[int64]int{0: recordsHeld, recordsHeld: 0} {
		page, err := p.Fetch(t.Context(), offset, 0)
		if err != nil || len(page.Records) != want {
			t.Errorf("%d records from offset %d, want %d: %v", len(page.Records), offset, want, err)
		}
	}
	expectAll(t, p)
}

func TestRecordsThatNeverComeAreReportedWithTheirCause(t *testing.T) {
	for want, play := range map[string]func(*kmsg.FetchRequest) *kmsg.FetchResponse{
		"raise the quota": func(*kmsg.FetchRequest) *kmsg.FetchResponse { return &kmsg.FetchResponse{ThrottleMillis: 1} },
		"tiered storage":  func(request *kmsg.FetchRequest) *kmsg.FetchResponse { return withoutRecords(request, 0) },
	} {
		t.Run(want, func(t *testing.T) {
			var fetches atomic.Int32
			p := filled(t, func(request *kmsg.FetchRequest) *kmsg.FetchResponse {
				fetches.Add(1)
				return play(request)
			})
			p.patience = time.Nanosecond
			_, err := p.Fetch(t.Context(), 0, 0)
			if err == nil || !strings.Contains(err.Error(), want) || fetches.Load() != withheldTries {
				t.Errorf("after %d fetches: %v", fetches.Load(), err)
			}
		})
	}
}

// From version 13 a fetch names its topic by ID alone, and a broker that gives out none still offers that version.
func TestATopicWithoutAnIDIsFetchedByName(t *testing.T) {
	p := filled(t, func(*kmsg.FetchRequest) *kmsg.FetchResponse { return nil })
	if err := p.findLeader(t.Context()); err != nil {
		t.Fatal(err)
	}
	p.id = noID
	expectAll(t, p)
	p.leader = nil
	expectAll(t, p)
	if p.ID() == noID {
		t.Error("the ID that the topic has gained was not noted")
	}
}
