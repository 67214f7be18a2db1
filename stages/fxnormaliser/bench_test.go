package fxnormaliser_test

import (
	"testing"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// discard drops the frames.
type discard struct{ frames }

func (discard) Emit(core.Topic, string, any) {}

// BenchmarkKeepingTrades sets version 1, which keeps no trades, against the newest: 1,000 stocks, at 1,000 trades a second.
func BenchmarkKeepingTrades(b *testing.B) {
	var quotes []domain.Quote
	for i := range 1000 {
		quotes = append(quotes, trade(i*7919%1000, 0, uint64(1e18+i*1e15)))
	}
	for _, number := range []version.Number{version.First, version.Newest} {
		n, _ := started(b)
		if err := n.Announce(&message.Announcement{Version: number}, discard{}); err != nil {
			b.Fatal(err)
		}
		b.Run("a trade at version "+number.String(), func(b *testing.B) {
			now := max(open, n.Time())
			for i := 0; b.Loop(); i++ {
				now += 1000
				quote := quotes[i%len(quotes)]
				quote.Time = now
				if err := n.Quote(quote, 0, discard{}); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run("a snapshot at version "+number.String(), func(b *testing.B) {
			var saved []byte
			for b.Loop() {
				var err error
				saved, err = avro.AppendMarshalled(saved[:0], n.State())
				if err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(len(saved)), "bytes")
		})
	}
}
