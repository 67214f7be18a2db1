package fxnormaliser

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

func TestPackedTradesReadBackAtAnyPrecision(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		tick := []uint64{1, 8, 1000, 1e9, 5e15, 1e16, 1e18}[r.IntN(7)]
		size := r.IntN(64)
		var trades []keptTrade
		for range r.IntN(6) {
			trade := keptTrade{Time: calendar.Instant(r.Int64N(1 << 52)), Kind: []domain.QuoteKind{domain.Traded, domain.Opened, domain.Closed}[r.IntN(3)]}
			if r.IntN(5) > 0 {
				trade.Price.Hi, trade.Price.Lo = bits.Mul64(r.Uint64()>>size, tick)
			}
			trades = append(trades, trade)
		}
		packed := packTrades(nil, trades)
		got, err := unpackTrades(packed)
		if err != nil || !slices.Equal(got, trades) {
			t.Fatalf("%v came back as %v: %v", trades, got, err)
		}
		if len(trades) == 0 {
			continue
		}
		if _, err := unpackTrades(packed[:len(packed)-1]); err == nil {
			t.Fatalf("%v was read without its last byte", trades)
		}
	}
}

// Saved state holds this format, so it never changes.
func TestTradesArePackedAsChangesInTicks(t *testing.T) {
	trades := []keptTrade{{Time: 10, Price: exact.Fixed{Lo: 125e16}, Kind: domain.Opened}, {Time: 13, Price: exact.Fixed{Lo: 75e16}}}
	want := []byte{4, 2 * 10, 2 * (4*5 + 1), 2 * 3, 2*4*2 - 1} // a signed n is 2n, and −n is 2n − 1
	if got := packTrades(nil, trades); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
