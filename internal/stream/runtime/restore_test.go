package runtime

import (
	"encoding/json"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

var toyState = string(toy.State())

func TestACrashAppliesInputAgainAndAHandOverDoesNot(t *testing.T) {
	r := newRig(t, 1)
	first := r.start(Options{})
	r.send("a a b a")
	r.drain()
	first.crash()

	second := r.start(Options{})
	r.send("a b")
	r.drain()
	if got := r.applied.Swap(0); got != 4+4+2 {
		t.Errorf("%d records were applied, want 4, the same again, and 2", got)
	}
	second.stop()

	r.start(Options{})
	r.send("b")
	r.drain()
	if got := r.applied.Load(); got != 1 {
		t.Errorf("%d records were applied after a hand-over, want the new one alone", got)
	}
	r.expect(map[string]int64{"a": 4, "b": 3})
}

func TestARestoreReadsNoMoreOfAnOldDeployment(t *testing.T) {
	r := newRig(t, 1)
	first := r.start(Options{})
	long := strings.Repeat("f", 900)
	for range 200 { // each is a transaction, and 9 MB in all
		r.send(strings.Repeat(long+" ", 50))
		r.drain()
	}
	first.crash()
	r.applied.Store(0)
	var lowest atomic.Int64
	end := r.kafka.PartitionInfo(toyState, 0).HighWatermark
	lowest.Store(end)
	id := r.kafka.TopicInfo(toyState).TopicID
	r.kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Fetch}, Topic: toyState, Observe: true, Count: -1, When: func(request kmsg.Request) bool {
		if fetch := request.(*kmsg.FetchRequest).Topics[0]; fetch.TopicID == id {
			lowest.Store(min(lowest.Load(), fetch.Partitions[0].FetchOffset))
		}
		return false
	}})
	second := r.start(Options{})
	r.until("it is ready", func() bool { return second.Ready() == nil })
	if got := r.applied.Load(); got > replayBytes/900 {
		t.Errorf("%d of 10,000 records were applied again, which is over %d bytes", got, replayBytes)
	}
	if read := end - lowest.Load(); read == 0 || read > end/4 {
		t.Errorf("the last %d of %d offsets of state were read", read, end)
	}
	r.send(long)
	r.drain()
	r.expect(map[string]int64{long: 10_001})
}

func (r *rig) stateKeys() map[string]int {
	sizes := map[string]int{}
	r.must(topics.Read(r.ctx, r.cluster, func(record *kgo.Record) error {
		if sizes[string(record.Key)] = len(record.Value); record.Value == nil {
			delete(sizes, string(record.Key))
		}
		return nil
	}, toy.State()))
	return sizes
}

func TestALargeSnapshotIsCutIntoChunksThatSurviveCompaction(t *testing.T) {
	r := newRig(t, 1)
	for i, step := range []struct {
		words  string
		chunks int
	}{{"a:grow", 3}, {"b:grow", 6}, {"a:shrink b:shrink", 1}, {"a b", 1}} {
		p := r.start(Options{})
		r.send(step.words)
		r.drain()
		p.stop()
		r.kafka.Compact()
		if keys := r.stateKeys(); len(keys) != step.chunks+2 { // with the owner and the cursor
			t.Errorf("step %d: the state's keys are %v, want %d chunks", i, keys, step.chunks)
		}
	}
	r.expect(map[string]int64{"a": 3, "b": 3})
}

func TestQuietInputMovesTheCursorAndWritesNothingElse(t *testing.T) {
	r := newRig(t, 1)
	r.start(Options{})
	r.send("a")
	r.drain()
	commits := r.kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.EndTxn}, Observe: true, Count: -1})
	for range 20 {
		r.send("a:quiet")
		r.drain()
	}
	r.until("the cursor moves", func() bool { return r.progress.Position(core.Prices, 0).Committed == 21 })
	if commits.Hits() > 10 {
		t.Errorf("20 records without output took %d transactions", commits.Hits())
	}
}

func TestStateThatCannotBeTrustedHaltsThePartition(t *testing.T) {
	rewrite := func(change func(*cursor)) func(*rig) {
		return func(r *rig) {
			var c cursor
			r.must(topics.Read(r.ctx, r.cluster, func(record *kgo.Record) error {
				if string(record.Key) == cursorKey {
					return json.Unmarshal(record.Value, &c)
				}
				return nil
			}, toy.State()))
			change(&c)
			text, _ := json.Marshal(c)
			r.must(r.client.ProduceSync(r.ctx, &kgo.Record{Topic: toyState, Key: []byte(cursorKey), Value: text}).FirstErr())
		}
	}
	grow := func(names ...string) func(*rig) {
		return func(r *rig) {
			_, err := kadm.NewClient(r.client).CreatePartitions(r.ctx, 1, names...)
			r.must(err)
		}
	}
	for want, damage := range map[string]func(*rig){
		"offset 2 is still needed":    func(r *rig) { r.send("a a"); r.must(r.kafka.DeleteRecords(string(core.Prices), 0, 3)) },
		"has had its records deleted": func(r *rig) { r.must(r.kafka.DeleteRecords(toyState, 0, -1)) },
		"run a newer one":             rewrite(func(c *cursor) { c.Format = stateFormat + 1 }),
		"is damaged":                  rewrite(func(c *cursor) { c.Snapshot.CRC++ }),
		"brokers have lost records":   rewrite(func(c *cursor) { c.Input, c.Snapshot.Input = 9, 9 }),
		"has 2 partitions and had 1":  grow(string(core.Prices), string(core.Returns), toyState),
		"-state was made for 1":       grow(string(core.Prices), string(core.Returns)),
		"price-batches was created again": func(r *rig) {
			r.must(r.kafka.DeleteTopic(string(core.Prices)))
			r.must(topology.Create(r.ctx, r.cluster, topology.Layout{}))
		},
	} {
		t.Run(want, func(t *testing.T) {
			r := newRig(t, 1)
			first := r.start(Options{})
			r.send("a a")
			r.drain()
			first.stop()
			damage(r)
			r.expectHalt(r.start(Options{}), want)
			r.expect(map[string]int64{"a": 2})
		})
	}
}

func TestLostStateIsNotTakenForANewDeployment(t *testing.T) {
	r := newRig(t, 1)
	first := r.start(Options{Group: true})
	r.send("a a")
	r.until("the group shows the offset", func() bool {
		offsets, _ := kadm.NewClient(r.client).FetchOffsets(r.ctx, toy.Name)
		return offsets[string(core.Prices)][0].At == 2
	})
	first.stop()
	r.must(r.kafka.DeleteTopic(toyState))
	r.must(topology.Create(r.ctx, r.cluster, topology.Layout{}))
	second := r.start(Options{Group: true})
	r.until("the partition halts", func() bool { err := second.Ready(); return err != nil && strings.Contains(err.Error(), "failed") })
	r.expect(map[string]int64{"a": 2})
}

func FuzzSnapshot(f *testing.F) {
	state, _ := avro.Marshal(&schemas.Reject{Offset: 7})
	f.Add(kbin.AppendCompactBytes([]byte("\x02\x02a\x04why\x01\x02b\x01"), state))
	f.Add([]byte("\xff\xff\xff\xff\x0f\xff\xff\xff\xff\x07")) // 4 billion families, and a name of 2 GB
	f.Fuzz(func(t *testing.T, snapshot []byte) {
		s := &session{log: slog.New(slog.DiscardHandler)}
		s.out = &outbox{session: s}
		first := newFamilies(s, counterStage(nil))
		second := newFamilies(s, counterStage(nil))
		if first.load(snapshot) != nil {
			return
		}
		saved, _ := first.snapshot()
		if err := second.load(saved); err != nil || first.summary() != second.summary() {
			t.Errorf("what was restored does not survive being saved: %v", err)
		}
	})
}
