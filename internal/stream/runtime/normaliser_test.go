package runtime

import (
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/scenario"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

var morning = time.Date(2026, 3, 23, 9, 0, 5, 0, time.UTC)

// loneNormaliser serves one family from that morning on, without Kafka.
func loneNormaliser(t *testing.T, clock func() time.Time) *normaliser {
	r := &rig{T: t}
	codec, err := avro.New(avro.Options{})
	r.must(err)
	in := &instance{
		options: Options{Clock: clock},
		stage:   topology.Stages[0], cluster: &connect.Cluster{Codec: codec}, counts: topics.Counts{core.Journal: 1, core.Rejects: 1, topology.Stages[0].State(): 2},
	}
	s := &session{instance: in, source: source{core.Trades, 0}, numbering: numbering{partitions: 1, original: 1}, ctx: t.Context(), log: slog.New(slog.DiscardHandler)}
	s.out = newOutbox(s)
	s.input = newInput(s)
	n := newNormaliser(s, fxnormaliser.Stage)
	family, err := scenario.SmallFamily("small", "S", "17:30", "17:40")
	r.must(err)
	r.must(n.load(nil))
	r.must(n.core.Announce(&message.Announcement{Family: family.Name, Pipeline: family.Source, Since: calendar.InstantOf(morning)}, s.out))
	return n
}

func (n *normaliser) applyRecords(records []*kgo.Record) (int, error) {
	n.session.input.unpacker.Open(topics.Page{Records: records})
	return n.applyAll()
}

func tradeOf(t *testing.T, stamp, written time.Time, byBroker int8) *kgo.Record {
	value, err := avro.Marshal(&schemas.Trade{ISIN: "FR9900000046", Time: stamp, Price: decimal.New(1, 1), Kind: "trade"})
	if err != nil {
		t.Fatal(err)
	}
	return &kgo.Record{Value: value, Timestamp: written, Attrs: kgo.NewRecordAttrs(kgo.RecordAttrsOpts{TimestampType: byBroker})}
}

func TestAnOutageDoesNotMakeAFutureStampGood(t *testing.T) {
	n := loneNormaliser(t, func() time.Time { return morning.Add(5 * time.Hour) })
	next := morning.Add(time.Second)
	_, err := n.applyRecords([]*kgo.Record{
		tradeOf(t, morning.Add(3*time.Hour), morning, 1),
		tradeOf(t, morning.Add(50*time.Second), morning, 1), // from a feed whose clock is a little fast
		tradeOf(t, next, time.Unix(0, 0), 0),                // a feed's own timestamp says nothing
	})
	if rejects := n.session.out.rejects; err != nil || len(rejects) != 1 || !strings.Contains(rejects[0].Reason, "12:00:05") {
		t.Errorf("rejects: %v, %v", rejects, err)
	}
	if n.core.Time() != calendar.InstantOf(next) || n.core.Late() != 0 {
		t.Errorf("time stands at %s, and %d trades were late", n.core.Time(), n.core.Late())
	}
}

func TestATopicWithoutArrivalTimesGetsOneWarning(t *testing.T) {
	var said strings.Builder
	n := loneNormaliser(t, func() time.Time { return morning })
	n.session.log = slog.New(slog.NewTextHandler(&said, nil))
	for page, step := range []struct {
		byBroker int8
		warnings int
	}{{1, 0}, {0, 1}, {0, 1}} {
		_, err := n.applyRecords([]*kgo.Record{tradeOf(t, morning, morning, step.byBroker)})
		if err != nil || strings.Count(said.String(), "LogAppendTime") != step.warnings {
			t.Fatalf("after page %d the log has %q, and the error is %v", page, said.String(), err)
		}
	}
}

func TestNoTradeCostsAnAllocationOrALookAtTheClock(t *testing.T) {
	r, looks := &rig{T: t}, 0
	n := loneNormaliser(t, func() time.Time { looks++; return morning })
	page := slices.Repeat([]*kgo.Record{tradeOf(t, morning, morning, 1)}, 1000)
	allocations := testing.AllocsPerRun(9, func() {
		_, err := n.applyRecords(page)
		r.must(err)
	})
	if allocations > 2 || looks != 10 || len(n.session.out.rejects) > 0 {
		t.Errorf("a page of 1000 trades took %v allocations, and 10 pages %d looks at the clock; rejects: %v", allocations, looks, n.session.out.rejects)
	}
}
