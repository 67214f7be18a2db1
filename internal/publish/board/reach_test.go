package board

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	brokers "github.com/divisor-index/divisor/internal/kafka/embedded"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

func TestTheBoardStartsWithTheClosesAndAdjustmentsWithinItsReach(t *testing.T) {
	broker := must(brokers.Start(brokers.Options{}))
	defer broker.Close()
	cluster := must(broker.Settings().Open(t.Context()))
	if err := topology.Create(t.Context(), cluster, topology.Layout{TradesPartitions: 1, FamilyPartitions: 2}); err != nil {
		t.Fatal(err)
	}
	client := must(cluster.Client())
	defer client.Close()
	publish := func(topic core.Topic, value any, written time.Time) {
		record := &kgo.Record{Topic: cluster.Topic(topic), Key: []byte("PX1"), Timestamp: written}
		record.Value = must(cluster.Codec.Append(t.Context(), nil, record.Topic, value))
		if err := client.ProduceSync(t.Context(), record).FirstErr(); err != nil {
			t.Fatal(err)
		}
	}
	// The first two are 2,190 and 364 days older than the last.
	for _, date := range []string{"2020-04-03", "2025-04-03", "2026-04-01", "2026-04-02"} {
		closed := closeOf("PX1", date, "5000", 0)
		publish(core.Closes, closed, closed.Time)
		publish(core.Adjustments, &schemas.Adjustment{Family: "cac", Index: "PX1", Date: closed.Date}, closed.Time)
	}

	for historyDays, want := range map[int]int{30: 2, defaultHistoryDays: 3, 2_200: 4} {
		s := newStore(Clock{})
		ctx, stop := context.WithCancel(t.Context())
		ended := make(chan error)
		go func() { ended <- consume(ctx, cluster, s, historyDays) }()
		eventually(t, "the board catches up", func() bool { return read(s, func() bool { return s.caughtUp }) })
		stop()
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		x := s.find("cac", "PX1")
		if len(x.history) != want || len(x.adjustments) != want || x.close.Date != calendar.NewDate(2026, 4, 2) {
			t.Errorf("%d days give %d closes and %d adjustments, and %d of each are due", historyDays, len(x.history), len(x.adjustments), want)
		}
	}
}

func TestManyIndicesShortenTheReachToTheClosesThatTheyKeep(t *testing.T) {
	// Each keeps 75 closes, which are 15 weeks without holidays.
	if got := reachFor(defaultHistoryDays, 40_000)[core.Closes]; got < 16*7*day || got > 20*7*day {
		t.Errorf("40,000 indices reach back %d days", got/day)
	}
}
