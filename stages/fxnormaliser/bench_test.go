package fxnormaliser_test

import (
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// discard drops the frames.
type discard struct{ frames }

func (discard) Emit(core.Topic, string, any) {}

// randomTrades sends the trades of 1,000 stocks, at about 1,000 a second. Each is at one of six prices, a cent apart.
type randomTrades struct {
	*fxnormaliser.Normaliser
	random *rand.Rand
	last   []domain.Quote
	now    calendar.Instant
}

func (r *randomTrades) send(b *testing.B, count int) {
	for range count {
		draw := r.random.Uint64()
		r.now += calendar.Instant(draw % 2000)
		quote := &r.last[draw>>16%1000]
		quote.Time = r.now
		quote.Price.Hi, quote.Price.Lo = bits.Mul64(10_000+draw>>32%6, 1e16)
		if err := r.Quote(*quote, 0, discard{}); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkKeepingTrades sets version 1, which keeps no trades, against the newest.
func BenchmarkKeepingTrades(b *testing.B) {
	for _, number := range []version.Number{version.First, version.Newest} {
		n, _ := started(b)
		if err := n.Announce(&message.Announcement{Version: number}, discard{}); err != nil {
			b.Fatal(err)
		}
		trades := &randomTrades{Normaliser: n, random: rand.New(rand.NewPCG(1, 1)), now: open}
		for stock := range 1000 {
			trades.last = append(trades.last, trade(stock, 0, 1))
		}
		trades.send(b, 100_000)
		b.Run("a trade at version "+number.String(), func(b *testing.B) {
			for b.Loop() {
				trades.send(b, 1)
			}
		})
		b.Run("100 trades and a snapshot at version "+number.String(), func(b *testing.B) {
			var saved []byte
			for b.Loop() {
				trades.send(b, 100)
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
