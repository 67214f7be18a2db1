package fxnormaliser_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// open is 09:00 in Paris on a Monday.
var open = calendar.InstantOf(time.Date(2026, 3, 16, 8, 0, 0, 0, time.UTC))

const hours = `open: "09:00", end: "17:30", closing: "17:40"`

func at(seconds int) calendar.Instant { return open.Add(time.Duration(seconds) * time.Second) }

func isin(n int) market.ISIN { return market.NewISIN(fmt.Sprintf("FR99%07d", n)) }

func trade(stock, seconds int, price uint64) domain.Quote {
	return domain.Quote{ISIN: isin(stock), Time: at(seconds), Price: exact.Fixed{Lo: price}}
}

type frames map[string][]message.Frame

func (f frames) Emit(_ core.Topic, family string, record any) {
	frame := *record.(*message.Entry).Frame
	if err := frame.Unpack(); err != nil {
		panic(err)
	}
	frame.Quotes = slices.DeleteFunc(slices.Clone(frame.Quotes), func(q domain.Quote) bool { return q.Kind == domain.FirstTraded })
	f[family] = append(f[family], frame)
}

func (frames) Report(schemas.Reject) {}

func (f frames) last(family string) message.Frame { return f[family][len(f[family])-1] }

func announce(t testing.TB, n *fxnormaliser.Normaliser, out core.Sink, family, settings string) {
	file := "family: " + family + "\ncurrency: EUR\ntime_zone: Europe/Paris\n" + settings + "\nindices:\n  - {code: X" + family + ", name: X}\n"
	if err := n.Announce(&message.Announcement{Family: family, Pipeline: file, Since: at(-86400)}, out); err != nil {
		t.Fatal(err)
	}
}

func started(t testing.TB) (*fxnormaliser.Normaliser, frames) {
	n, out := fxnormaliser.New(0, 2), frames{}
	announce(t, n, out, "a", "session: {"+hours+"}")
	return n, out
}

func send(t *testing.T, n *fxnormaliser.Normaliser, out core.Sink, now calendar.Instant, quotes ...domain.Quote) {
	t.Helper()
	for _, q := range quotes {
		if err := n.Quote(q, now, out); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAnIntervalKeepsTheLastTradeByItsStampAndWaitsForTheLateness(t *testing.T) {
	n, out := started(t)
	send(t, n, out, 0, trade(1, 5, 1), trade(1, 16, 2), trade(1, 14, 3), trade(1, 13, 4))
	if through := out.last("a").Through; through != at(0) {
		t.Fatalf("time has come to %s before the lateness ran out", through)
	}
	send(t, n, out, 0, trade(2, 17, 5), trade(3, 14, 6), trade(2, 32, 7))
	got := out["a"][len(out["a"])-2:]
	if !slices.Equal(got[0].Quotes, []domain.Quote{trade(1, 14, 3)}) || got[0].Through != at(15) {
		t.Errorf("first interval: %v", got[0])
	}
	if !slices.Equal(got[1].Quotes, []domain.Quote{trade(1, 16, 2), trade(2, 17, 5), trade(3, 14, 6)}) || n.Late() != 1 {
		t.Errorf("second interval: %v, with %d late", got[1], n.Late())
	}
}

func TestATradeFromTheFutureIsRefusedAndTimeDoesNotJump(t *testing.T) {
	n, out := started(t)
	send(t, n, out, at(1), trade(1, 1, 1), trade(1, 60, 1)) // a fast clock within the allowed skew
	if err := n.Quote(trade(1, 10*365*86400, 1), at(1), out); err == nil {
		t.Error("a trade ten years ahead was taken")
	}
	if n.Time() != at(1) {
		t.Errorf("time is %s", n.Time())
	}
}

func TestBadQuotesAreRefused(t *testing.T) {
	n, out := started(t)
	wrongDigit, inSeconds, huge := trade(1, 1, 1), trade(1, 1, 1), trade(1, 1, 1)
	head, tail := wrongDigit.ISIN.Words()
	wrongDigit.ISIN = market.CodeOfWords(head, tail^1<<32)
	inSeconds.Time, huge.Price = inSeconds.Time/1e6, exact.MaxFixed
	for want, q := range map[string]domain.Quote{"check digit": wrongDigit, "outside the years": inSeconds, "above 0": trade(1, 1, 0), "below 10^15": huge} {
		if err := n.Quote(q, 0, out); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestTheClockBridgesASilenceButNotMissingHistory(t *testing.T) {
	n, out := started(t)
	if err := n.Clock(at(30*86400), out); err == nil || len(out) > 0 {
		t.Errorf("a month passed by the clock: %v, %v", err, out)
	}
	send(t, n, out, 0, domain.Quote{Kind: domain.Heartbeat, Time: open})
	if err := n.Clock(at(12*3600), out); err != nil {
		t.Fatal(err)
	}
	// The day passes five minutes at a time, and after the close there is nothing to tell.
	if f := out["a"]; f[1].Through != at(285) || f[2].Through != at(585) || out.last("a").Through != at(8*3600+44*60+45) || n.NextDue() != at(86400+17) {
		t.Errorf("frames %v, next due %s", f, n.NextDue())
	}
}

func TestFamiliesGetTheirOwnStocksAndLearnWhenTheyJoined(t *testing.T) {
	n, out := started(t)
	send(t, n, out, 0, trade(1, 1, 1))
	announce(t, n, out, "b", "instruments: ["+isin(2).String()+"]\nsession: {interval: 1s, lateness: 0s, "+hours+"}")
	send(t, n, out, 0, trade(1, 2, 1), trade(2, 2, 1), trade(1, 3, 1))
	if b := out.last("b"); !slices.Equal(b.Quotes, []domain.Quote{trade(2, 2, 1)}) || b.Through != at(3) || b.From != at(1) {
		t.Errorf("got %v", b)
	}
}

func TestALargeIntervalIsSplitAndOnlyItsLastFrameMovesTime(t *testing.T) {
	n, out := started(t)
	for stock := range limits.QuotesPerFrame {
		send(t, n, out, 0, trade(stock, 1, 1))
	}
	before := len(out["a"])
	send(t, n, out, 0, domain.Quote{Kind: domain.Heartbeat, Time: at(15)})
	if parts := out["a"][before:]; len(parts) != 2 || parts[0].Through != 0 || parts[1].Through != at(15) || len(parts[0].Quotes)+len(parts[1].Quotes) != limits.QuotesPerFrame {
		t.Errorf("got %d frames", len(parts))
	}
}

func TestATradeAllocatesNothing(t *testing.T) {
	n, out := started(t)
	q := trade(1, 1, 1)
	if allocations := testing.AllocsPerRun(100, func() { send(t, n, out, 0, q) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
