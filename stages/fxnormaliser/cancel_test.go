package fxnormaliser_test

import (
	"slices"
	"testing"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

func startedAtNewest(t *testing.T) (*fxnormaliser.Normaliser, frames) {
	n, out := started(t)
	if err := n.Announce(&message.Announcement{Version: version.Newest}, out); err != nil {
		t.Fatal(err)
	}
	return n, out
}

func TestKeepingATradeAllocatesNothing(t *testing.T) {
	n, out := startedAtNewest(t)
	q := trade(1, 1, 1)
	burst := func() {
		for range 3 * limits.LastTradesKept {
			send(t, n, out, 0, q)
		}
	}
	if allocations := testing.AllocsPerRun(5, burst); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestKeptTradesAddNothingToFrames(t *testing.T) {
	old, oldOut := started(t)
	n, out := startedAtNewest(t)
	for i := range 500 {
		send(t, old, oldOut, 0, trade(i%3, i/4, uint64(1+i)))
		send(t, n, out, 0, trade(i%3, i/4, uint64(1+i)))
	}
	same := func(a, b message.Frame) bool { return slices.Equal(a.Quotes, b.Quotes) && len(b.Cancellations) == 0 }
	if len(out["a"]) < 8 || !slices.EqualFunc(oldOut["a"], out["a"], same) {
		t.Errorf("version 1 wrote %v, and the newest %v", oldOut["a"], out["a"])
	}
}

func TestManyCancellationsAreSplitAndComeBeforeTheWatermark(t *testing.T) {
	n, out := startedAtNewest(t)
	send(t, n, out, 0, trade(1, 1, 1))
	before := len(out["a"])
	for range limits.CancellationsPerFrame + 1 {
		send(t, n, out, 0, domain.Quote{ISIN: isin(1), Kind: domain.Cancelled, Time: at(2)})
	}
	send(t, n, out, 0, domain.Quote{Kind: domain.Heartbeat, Time: at(15)})
	parts := out["a"][before:]
	last := len(parts) - 1
	if last < 2 || len(parts[last-1].Cancellations) != 1 || parts[last-1].Through != 0 || parts[last].Through != at(15) || len(parts[last].Quotes) != 0 {
		t.Errorf("got %d frames, the last %v", len(parts), parts[last])
	}
}
