package runtime

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/calendar"
	"github.com/divisor-index/divisor/internal/chaos/scenario"
	"github.com/divisor-index/divisor/internal/connect"
	"github.com/divisor-index/divisor/internal/core"
	"github.com/divisor-index/divisor/internal/topics"
	"github.com/divisor-index/divisor/internal/wire"
	"github.com/divisor-index/divisor/schemas"
)

func TestNoTradeCostsAnAllocationOrALookAtTheClock(t *testing.T) {
	r := &rig{T: t}
	codec, err := avro.New(avro.Options{})
	r.must(err)
	at, looks := time.Date(2026, 3, 23, 9, 0, 5, 0, time.UTC), 0
	in := &instance{
		Options: Options{Clock: func() time.Time { looks++; return at }},
		stage:   topics.Stages[0], cluster: &connect.Cluster{Codec: codec}, counts: topics.Counts{core.Journal: 1, topics.Stages[0].State(): 2},
	}
	s := &session{worker: &worker{instance: in, source: source{core.Trades, 0}}, ctx: t.Context()}
	s.out = newOutbox(s)
	n := newNormaliser(s).(*normaliser)
	family, err := scenario.SmallFamily("small", "S", "17:30", "17:40")
	r.must(err)
	r.must(n.restore(nil))
	r.must(n.core.Announce(&wire.Announcement{Family: family.Name, Pipeline: family.Source, Since: calendar.InstantOf(at)}, s.out))
	value, err := codec.Append(t.Context(), nil, "trades", &schemas.Trade{ISIN: "FR9900000046", Time: at, Price: decimal.New(1, 1), Kind: "trade"})
	r.must(err)
	page := make([]*kgo.Record, 1000)
	for i := range page {
		page[i] = &kgo.Record{Value: value}
	}
	allocations := testing.AllocsPerRun(9, func() {
		_, err := n.applyAll(page)
		r.must(err)
	})
	if allocations > 2 || looks != 10 || len(s.out.rejects) > 0 {
		t.Errorf("a page of 1000 trades took %v allocations, and 10 pages %d looks at the clock; rejects: %v", allocations, looks, s.out.rejects)
	}
}
