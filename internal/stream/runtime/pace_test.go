package runtime

import (
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

func TestAReplicaWaitsOnlyForAPeerThatIsBehindAndMoving(t *testing.T) {
	r := newRig(t, 1)
	trade := &kgo.Record{Topic: string(core.Trades)}
	r.must(r.client.ProduceSync(r.ctx, trade, new(*trade), new(*trade)).FirstErr())
	g := &group{instance: &instance{stage: topology.Stages[0], cluster: r.cluster}, name: "peers", client: r.client}
	show := func(offset int64, metadata string) {
		shown := kadm.Offsets{}
		shown.Add(kadm.Offset{Topic: trade.Topic, At: offset, LeaderEpoch: -1, Metadata: metadata})
		r.must(kadm.NewClient(r.client).CommitAllOffsets(r.ctx, g.name, shown))
	}
	expect := func(what string, want calendar.Instant) {
		t.Helper()
		g.peers.askedAt = time.Now().Add(-peersMaxAge)
		if got := g.slowestPeer(r.ctx); got != want {
			t.Errorf("%s: the slowest is at %d, want %d", what, got, want)
		}
	}
	expect("not begun", 1)
	show(1, "time=700")
	expect("behind", 700)
	for from, other := range g.peers.behind {
		other.since = other.since.Add(-peerPatience)
		g.peers.behind[from] = other
	}
	expect("stalled", 0)
	show(2, "time=800")
	expect("moving again", 800)
	show(2, "a-member-id")
	expect("of version 1", 0)
	show(3, "time=900")
	expect("at its end", 0)
}
