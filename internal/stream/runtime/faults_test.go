package runtime

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/testing/chaos/history"
	"github.com/divisor-index/divisor/schemas"
)

func TestOneFamilysFaultsLeaveTheOthersOnItsPartitionAlone(t *testing.T) {
	r := newRig(t, 1)
	first := r.start(Options{})
	r.send("good panics large refused panics:panic large:overflow refused:refuse unborn:refuse")
	r.must(r.client.ProduceSync(r.ctx, &kgo.Record{Topic: string(core.Prices), Key: []byte("good"), Value: []byte("not Avro")}).FirstErr())
	r.send("good panics large refused")
	r.drain()
	first.crash()
	r.start(Options{})
	r.send("good panics large refused")
	r.drain()

	r.expect(map[string]int64{"good": 3, "refused": 3, "panics": 1, "large": 1})
	var got []string
	rejects := read[schemas.Reject](r, core.Rejects)
	for _, reject := range rejects {
		got = append(got, fmt.Sprint(reject.Family, " ", reject.Severity, " ", reject.Offset))
	}
	if want := "panics stopped 4, large stopped 5, refused rejected 6, unborn rejected 7, good rejected 8"; strings.Join(got, ", ") != want {
		t.Fatalf("rejects: %q, want %q", got, want)
	}
	if last := rejects[4]; string(last.Value) != "not Avro" || string(last.Key) != "good" || last.Topic != "price-batches" || last.Stage != toy.Name {
		t.Errorf("a reject lacks its origin: %+v", last)
	}
	if !strings.Contains(rejects[0].Reason, "panic: as told") || !strings.Contains(rejects[1].Reason, "the limit is 1000000") {
		t.Errorf("reasons: %q and %q", rejects[0].Reason, rejects[1].Reason)
	}
}

func TestARecordWithTheWrongKeyOrPartitionIsRefused(t *testing.T) {
	r := newRig(t, 2)
	r.start(Options{})
	client, err := r.cluster.Client(kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.DefaultProduceTopic(string(core.Prices)))
	r.must(err)
	defer client.Close()
	value, err := r.cluster.Codec.Append(r.ctx, nil, string(core.Prices), &message.Batch{Family: "a"})
	r.must(err)
	r.must(client.ProduceSync(r.ctx, &kgo.Record{Key: []byte("a"), Value: value}, &kgo.Record{Key: []byte("a"), Value: value, Partition: 1},
		&kgo.Record{Key: []byte("b\xff"), Value: value}, &kgo.Record{}).FirstErr())
	r.drain()
	r.expect(map[string]int64{"a": 1})
	if rejects := read[schemas.Reject](r, core.Rejects); len(rejects) != 3 {
		t.Errorf("rejects: %+v", rejects)
	}
}

func TestEachBrokerErrorCostsNothingButTime(t *testing.T) {
	r := newRig(t, 1)
	r.start(Options{})
	count := int64(0)
	for _, fault := range []kfake.Fault{
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: toyState, Err: kerr.InvalidRecord},
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: string(core.Levels), Err: kerr.InvalidProducerEpoch},
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: string(core.Levels), Err: kerr.UnknownProducerID},
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: string(core.Levels), Err: kerr.OutOfOrderSequenceNumber},
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: string(core.Levels), Err: kerr.TransactionAbortable},
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: string(core.Levels), Err: kerr.NotEnoughReplicasAfterAppend},
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: toyState, Err: kerr.RequestTimedOut},
		{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.ProducerFenced},
		{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.UnknownServerError},
		{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.NotCoordinator},
		{Keys: []kmsg.Key{kmsg.Fetch}, Topic: string(core.Prices), Err: kerr.NotLeaderForPartition},
		{Keys: []kmsg.Key{kmsg.Fetch}, Topic: string(core.Prices), Err: kerr.UnknownServerError},
	} {
		r.send("a")
		r.drain()
		handle := r.kafka.Fault(fault)
		r.send("a")
		r.must(handle.Wait(r.ctx, 1))
		r.drain()
		count += 2
		r.expect(map[string]int64{"a": count})
	}
}

// The fault lets the levels through and fails the cursor, as a crash between the two would.
func TestTheCheckerFailsWhenTransactionsAreOff(t *testing.T) {
	for _, off := range []bool{false, true} {
		t.Run(fmt.Sprint("off=", off), func(t *testing.T) {
			r := newRig(t, 1)
			r.start(Options{withoutTransactions: off})
			r.send("a")
			r.drain()
			written := r.kafka.PartitionInfo(string(core.Levels), 0).HighWatermark
			fault := r.kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: toyState, Err: kerr.NotEnoughReplicas, Count: -1})
			r.send("a a")
			r.until("the levels are written", func() bool { return r.kafka.PartitionInfo(string(core.Levels), 0).HighWatermark > written })
			final := r.kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: toyState, Err: kerr.InvalidRecord})
			fault.Remove()
			r.must(final.Wait(r.ctx, 1))
			r.drain()

			expected := history.Expected{}
			for n := range int64(3) {
				value, err := r.cluster.Codec.Append(r.ctx, nil, string(core.Levels), &schemas.Level{Family: "a", Sequence: n + 1})
				r.must(err)
				expected.Add(string(core.Levels), "a", value)
			}
			err := expected.Verify(r.ctx, r.cluster.Brokers, []string{string(core.Levels)})
			if off != (err != nil) || (off && !strings.Contains(err.Error(), "doubled: this is record 2 again")) {
				t.Errorf("the checker says: %v", err)
			}
		})
	}
}

// Without a group, two instances both believe that they own every partition: the worst that a group could do.
func TestTwoOwnersOfOnePartitionPublishEachLevelOnce(t *testing.T) {
	r := newRig(t, 1)
	first, second := r.start(Options{}), r.start(Options{})
	r.until("both are ready", func() bool { return first.Ready() == nil && second.Ready() == nil })
	for range 30 {
		r.send("a b a")
		r.drain()
	}
	first.stop()
	second.stop()
	r.expect(map[string]int64{"a": 60, "b": 30})
}

func TestPartitionsMoveWithTheirStateAsReplicasComeAndGo(t *testing.T) {
	r := newRig(t, 4)
	counts := map[string]int64{}
	var replicas []replica
	round := func(fewest, most int) {
		t.Helper()
		r.until("the partitions are shared out", func() bool {
			total := 0
			for _, p := range replicas {
				if p.Ready() != nil {
					return false
				}
				n := len(p.instance.Load().owned())
				if total += n; n < fewest || n > most {
					return false
				}
			}
			return total == 4
		})
		for family := range strings.SplitSeq("abcdefghijkl", "") {
			r.send(family)
			counts[family]++
		}
		r.drain()
	}
	for _, share := range [][2]int{{4, 4}, {2, 2}, {1, 2}, {1, 1}, {0, 1}} {
		replicas = append(replicas, r.start(Options{Group: true, SessionTimeout: time.Minute}))
		round(share[0], share[1])
	}
	for _, share := range [][2]int{{1, 1}, {1, 2}, {2, 2}, {4, 4}} {
		replicas[0].stop()
		replicas = replicas[1:]
		round(share[0], share[1])
	}
	r.expect(counts)
}

func TestHealthTellsAStuckCoreFromAnOutage(t *testing.T) {
	r := newRig(t, 1)
	p := r.start(Options{})
	r.send("a")
	r.drain()
	r.must(p.Ready())

	outage := r.kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch, kmsg.InitProducerID}, Count: -1})
	r.must(outage.Wait(r.ctx, 3))
	if p.Ready() == nil || p.Alive(0) != nil {
		t.Errorf("in an outage, ready: %v, alive: %v", p.Ready(), p.Alive(0))
	}
	outage.Remove()

	r.send("a:hang")
	r.until("it counts as stuck", func() bool { return p.Alive(100*time.Millisecond) != nil })
	close(r.unblock)
	r.drain()
	r.must(p.Alive(0))
}

func TestAnUnknownStageIsRefused(t *testing.T) {
	if err := Run(context.Background(), core.PerSource{Name: "nobody"}, nil, Options{}); err == nil {
		t.Error("it ran")
	}
}
