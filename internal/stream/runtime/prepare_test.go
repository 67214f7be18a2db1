package runtime

import (
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/testing/chaos/history"
)

// Only Apache Kafka tears a transaction, which the chaos run makes it do. Here an abort shows as a level written twice.
func TestANewOwnerFinishesACommitThatWasAskedFor(t *testing.T) {
	commit := kfake.Fault{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.CoordinatorNotAvailable, Count: -1}
	cursor := kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: toyState, Err: kerr.NotEnoughReplicas, Count: -1}
	reject := kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: string(core.Rejects), Err: kerr.NotEnoughReplicas, Count: -1}
	for name, c := range map[string]struct {
		stuckAt  kfake.Fault
		versions *kversion.Versions
		written  int
	}{
		"at the commit":               {commit, kversion.Tip(), 2},
		"without its cursor":          {cursor, kversion.Tip(), 3},
		"without one output":          {reject, kversion.Tip(), 3},
		"under an epoch that is kept": {commit, kversion.V3_9_0(), 3},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 1, kfake.NumBrokers(3), kfake.MaxVersions(c.versions))
			first := r.start(Options{})
			r.send("a")
			r.drain()
			before := r.kafka.PartitionInfo(string(core.Levels), 0).HighWatermark
			stuck := r.kafka.Fault(c.stuckAt)
			r.send("a b:refuse")
			r.must(stuck.Wait(r.ctx, 3))
			r.until("the level is written", func() bool { return r.kafka.PartitionInfo(string(core.Levels), 0).HighWatermark > before })
			first.crash()
			stuck.Remove()
			// The coordinator is busy at first, which is no reason to fence.
			r.kafka.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.ConcurrentTransactions, Count: 2})
			r.start(Options{})
			r.drain()

			r.expect(map[string]int64{"a": 2})
			count := func(topic core.Topic, isolation kgo.IsolationLevel) (n int) {
				r.must(history.ReadAll(r.ctx, r.cluster.Brokers, []string{string(topic)}, isolation, func(*kgo.Record) error { n++; return nil }))
				return n
			}
			if written, rejects := count(core.Levels, kgo.ReadUncommitted()), count(core.Rejects, kgo.ReadCommitted()); written != c.written || rejects != 1 {
				t.Errorf("%d levels were written and %d rejects committed, want %d and 1", written, rejects, c.written)
			}
		})
	}
}
