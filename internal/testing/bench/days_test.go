package main

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	stagecores "github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// BenchmarkOrdinaryDay is one day of `make bench-ordinary` without Kafka. Its figures are for one trade.
// fx-normaliser gets its trades decoded; each later stage decodes its input, applies it and encodes its outputs.
func BenchmarkOrdinaryDay(b *testing.B) {
	day := recordDay(b, backlogTrades/10)
	perTrade := func(b *testing.B, total time.Duration) float64 { return float64(total) / float64(b.N*len(day.quotes)) }
	b.Run(topology.FXNormaliser, func(b *testing.B) {
		began := cpuTime(b)
		for b.Loop() {
			day.normalise(b)
		}
		b.ReportMetric(perTrade(b, cpuTime(b)-began), "cpu-ns")
	})
	input := day.journal
	for _, row := range topology.Stages[1:] {
		stage := stagecores.Of(row.Name).(core.PerFamily)
		b.Run(row.Name, func(b *testing.B) {
			began := cpuTime(b)
			for b.Loop() {
				run := newStageRun(b, stage)
				run.out.keeps = func(core.Topic) bool { return false }
				run.apply(input)
			}
			b.ReportMetric(perTrade(b, cpuTime(b)-began), "cpu-ns")
			b.ReportMetric(float64(sizeOf(input))/float64(len(day.quotes)), "input-B")
		})
		input = newStageRun(b, stage).apply(input)
	}
}

// recordedDay is a chain that keeps what its normalisers of trades are given.
type recordedDay struct {
	*chain.Chain
	announcements []message.Announcement
	quotes        []domain.Quote
	journal       second
}

func (d *recordedDay) Announce(key string, announcement *message.Announcement) error {
	stamped := *announcement
	stamped.Version = d.Version
	d.announcements = append(d.announcements, stamped)
	return d.Chain.Announce(key, announcement)
}

func (d *recordedDay) Quote(quote *domain.Quote) error {
	d.quotes = append(d.quotes, *quote)
	return d.Chain.Quote(quote)
}

func recordDay(b *testing.B, trades int) *recordedDay {
	journal := &recorder{b: b, keeps: func(topic core.Topic) bool { return topic == core.Journal }}
	day := &recordedDay{Chain: chain.New(2, journal)}
	day.AnnounceHoldings = day.Announce
	d := &deployment{}
	_, err := d.simulateDays(b.Context(), nowhere{}, builtIn(), firstDay, 1, 1)
	err = cmp.Or(err, d.plan.Reference(day), d.plan.Announce(day))
	if err == nil {
		_, err = d.simulateDays(b.Context(), day, builtIn(), firstDay, 1, trades)
	}
	if err != nil {
		b.Fatal(err)
	}
	day.journal = journal.take()
	return day
}

// normalise gives all the trades to one normaliser, and encodes its frames and, as often as on a backlog, its state.
func (d *recordedDay) normalise(b *testing.B) {
	out := &recorder{b: b, keeps: func(core.Topic) bool { return false }}
	n := fxnormaliser.New(0, 2)
	var err error
	for i := range d.announcements {
		err = cmp.Or(err, n.Announce(&d.announcements[i], out))
	}
	for page := range slices.Chunk(d.quotes, 500_000) {
		for i := range page {
			if err := n.Quote(page[i], 0, out); err != nil {
				b.Fatal(err)
			}
		}
		_, saveErr := avro.Marshal(n.State())
		err = cmp.Or(err, saveErr)
	}
	if err != nil {
		b.Fatal(err)
	}
}

func sizeOf(records second) (size int) {
	for _, record := range records {
		size += len(record.value)
	}
	return size
}
