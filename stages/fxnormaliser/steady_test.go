package fxnormaliser_test

import (
	"bytes"
	"math/bits"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// written keeps the bytes of all that a normaliser gives.
type written struct {
	discard
	bytes []byte
}

func (w *written) Emit(_ core.Topic, _ string, record any) { w.add(record) }

func (w *written) add(record any) {
	var err error
	w.bytes, err = avro.AppendMarshalled(w.bytes, record)
	if err != nil {
		panic(err)
	}
}

// unrulyQuote is mostly a sound trade near a time. The rest are late, early, of other kinds, or wrong.
func unrulyQuote(r *rand.Rand, near calendar.Instant) domain.Quote {
	quote := trade(r.IntN(1+r.IntN(12)), 0, 1+r.Uint64N(4))
	quote.Time = near - calendar.Instant(r.IntN(3))*500_000
	switch r.IntN(150) {
	case 0:
		quote.Time = near.Add(-time.Duration(r.IntN(40)) * time.Second)
	case 1:
		quote.Time = near.Add(time.Duration(r.IntN(4)) * time.Second)
	case 2:
		quote.Kind = domain.Cancelled
	case 3:
		quote.Kind = domain.QuoteKind(r.IntN(int(domain.FirstTraded)))
	case 4:
		quote.Price = []exact.Fixed{{}, exact.MaxFixed}[r.IntN(2)]
	case 5:
		quote.ISIN = market.ISIN{}
	}
	return quote
}

func TestTradesTakenTogetherGiveWhatTheyGiveOneByOne(t *testing.T) {
	steady, all := 0, 0
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(seed, 1))
		var outs [2]written
		var twins [2]*fxnormaliser.Normaliser
		for i := range twins {
			twins[i] = fxnormaliser.New(0, 2)
			if seed%4 != 0 {
				_ = twins[i].Announce(&message.Announcement{Version: version.Newest}, &outs[i])
			}
			announce(t, twins[i], &outs[i], "a", "session: {"+hours+"}")
			announce(t, twins[i], &outs[i], "b", "session: {"+hours+", interval: 10s, lateness: 1s}")
		}
		clock := at(-30)
		for range 60 {
			page := make([]domain.Quote, 1+r.IntN(100))
			for i := range page {
				clock += calendar.Instant(r.IntN(2)) * 250_000
				page[i] = unrulyQuote(r, clock)
			}
			now := (clock - calendar.Instant(r.IntN(2))*1_000_000) * calendar.Instant(seed%2)
			for _, quote := range page {
				_ = twins[0].Quote(quote, now, &outs[0])
			}
			all += len(page)
			for len(page) > 0 {
				taken := twins[1].Trades(page, now)
				steady += taken
				if taken == 0 {
					_ = twins[1].Quote(page[0], now, &outs[1])
				}
				page = page[max(taken, 1):]
			}
			wereAway := now != 0 && r.IntN(20) == 0
			for i, n := range twins {
				outs[i].add(n.State())
				if wereAway {
					n.Reconnected(now)
				}
			}
			clock = clock.Add([]time.Duration{7 * time.Minute, 24 * time.Hour, 0}[min(2, r.IntN(25))])
		}
		if !bytes.Equal(outs[0].bytes, outs[1].bytes) || twins[0].Late() != twins[1].Late() {
			t.Errorf("seed %d: the frames or states differ", seed)
		}
	}
	if steady < all/2 {
		t.Errorf("only %d trades of %d were taken together", steady, all)
	}
}

func BenchmarkSteadyTrades(b *testing.B) {
	n, _ := started(b)
	if err := n.Announce(&message.Announcement{Version: version.Newest}, discard{}); err != nil {
		b.Fatal(err)
	}
	r := rand.New(rand.NewPCG(1, 1))
	quotes := make([]domain.Quote, 1<<15)
	for i := range quotes {
		quotes[i] = trade(r.IntN(500), 0, 1)
		quotes[i].Price.Hi, quotes[i].Price.Lo = bits.Mul64(10_000+r.Uint64N(6), 1e16)
	}
	now := open
	for i := 0; b.Loop(); i++ {
		page := quotes[i*core.TradesAtOnce%len(quotes):][:core.TradesAtOnce]
		for i := range page {
			now += 3000
			page[i].Time = now
		}
		for len(page) > 0 {
			taken := n.Trades(page, 0)
			if taken == 0 {
				taken = 1
				if err := n.Quote(page[0], 0, discard{}); err != nil {
					b.Fatal(err)
				}
			}
			page = page[taken:]
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*core.TradesAtOnce), "ns/trade")
}

// The first record after a promotion says from when the partition is whole, which only Quote notes.
func TestNoTradeIsSteadyBeforeAPromotedPartitionsFirstRecord(t *testing.T) {
	n, out := startedAtNewest(t)
	send(t, n, out, 0, trade(1, 5, 1))
	next := []domain.Quote{trade(1, 6, 1)}
	if n.Trades(next, 0) != 1 {
		t.Fatal("the trade is not steady before the promotion")
	}
	if err := n.Announce(&message.Announcement{Version: version.Newest, Family: "a", Resumes: at(0)}, out); err != nil {
		t.Fatal(err)
	}
	if n.Trades(next, 0) != 0 {
		t.Error("the first trade after it is steady")
	}
	send(t, n, out, 0, next...)
	if n.Trades(next, 0) != 1 {
		t.Error("the second is not")
	}
}
