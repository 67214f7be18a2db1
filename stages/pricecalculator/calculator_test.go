package pricecalculator_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/pricecalculator"
)

var (
	monday = calendar.NewDate(2026, 3, 16)
	open   = monday.At(8*time.Hour, time.UTC)
)

const pipeline = `
family: f
time_zone: Europe/Paris
session: {open: "09:00", end: "17:30", closing: "17:40"}
opening: {rule: first}
indices: [{code: X, name: X}]
`

func at(seconds int) calendar.Instant { return open.Add(time.Duration(seconds) * time.Second) }

func isin(n int) market.ISIN { return market.NewISIN(fmt.Sprintf("FR99%07d", n)) }

func quote(kind domain.QuoteKind, t calendar.Instant, price uint64) domain.Quote {
	return domain.Quote{ISIN: isin(0), Kind: kind, Time: t, Price: exact.Fixed{Lo: price * 1e17}}
}

// family has one stock at 10, an index at 1000 from Friday, and two partitions that have come to Monday's open.
type family struct {
	core.Machine[message.Entry]
	chain.Results
	t *testing.T
}

func newFamily(t *testing.T, from calendar.Instant) *family {
	f := &family{Machine: pricecalculator.Stage.New("f"), t: t}
	f.apply(message.Entry{
		Definition: &message.Definition{Pipeline: "currency: EUR" + pipeline},
		Reference: &domain.ReferenceData{
			Instruments:  []domain.Instrument{{ISIN: isin(0), Currency: market.EUR}},
			Compositions: []domain.Composition{{Index: "X", Date: monday, Members: []*domain.Member{{ISIN: isin(0), Shares: exact.One, FreeFloat: exact.One, Capping: exact.One}}}},
			Starts:       []domain.Start{{Index: "X", Date: monday - 3, Level: decimal.NewFromInt(1000)}},
		},
		Frame: &message.Frame{Source: message.Seed, Due: at(-3*86400 + 3600), Quotes: []domain.Quote{quote(domain.OfficialClose, at(-3*86400), 100)}},
	})
	f.apply(message.Entry{Frame: &message.Frame{Source: 0, Sources: 2, Due: open, Through: open}})
	f.apply(message.Entry{Frame: &message.Frame{Source: 1, Sources: 2, Due: open, Through: open, From: from}})
	return f
}

func (f *family) apply(entry message.Entry) {
	f.t.Helper()
	entry.Family = "f"
	if err := f.Apply(&entry, &f.Results); err != nil {
		f.t.Fatal(err)
	}
}

func (f *family) frame(source int32, seconds int, quotes ...domain.Quote) {
	f.apply(message.Entry{Frame: &message.Frame{Source: source, Sources: 2, Due: at(seconds), Through: at(seconds), Quotes: quotes}})
}

func (f *family) wantLevels(want ...string) {
	f.t.Helper()
	var got []string
	for _, level := range f.Levels {
		got = append(got, level.Level.String()+" "+level.Status)
	}
	if !slices.Equal(got, want) {
		f.t.Fatalf("got %q, want %q", got, want)
	}
}

func (f *family) waiting() core.Wait { return f.Machine.(core.Waiter).Waiting() }

func TestADeadlineLetsLevelsGoOnWithoutAStalledPartition(t *testing.T) {
	f := newFamily(t, 0)
	if wait := f.waiting(); wait.Level != 0 {
		t.Errorf("nothing is held up, and it waits: %+v", wait)
	}
	f.frame(0, 30)
	f.wantLevels()
	if wait := f.waiting(); wait != (core.Wait{Level: at(15), Reached: at(30), Behind: open}) {
		t.Fatalf("got %+v", wait)
	}
	f.apply(message.Entry{Deadline: at(86400)}) // no further than a partition has come
	f.frame(1, 15, quote(domain.Traded, at(1), 110))
	f.frame(1, 45)
	f.frame(0, 45)
	f.wantLevels("1000 indicative", "1000 indicative", "1100 real_time")
}

func TestTheCloseNeedsADeadlineOfItsOwn(t *testing.T) {
	f := newFamily(t, 0)
	f.frame(0, 86400)
	f.apply(message.Entry{Deadline: f.waiting().Reached})
	if wait := f.waiting(); len(f.Levels) != 2040 || !wait.Closing || wait.Reached != at(8*3600+40*60) {
		t.Errorf("%d levels, then %+v", len(f.Levels), wait)
	}
}

func TestLevelsFromBeforeAFamilyGotMarketDataAreIndicative(t *testing.T) {
	f := newFamily(t, at(20))
	f.apply(message.Entry{Frame: &message.Frame{Source: 1, Sources: 2, Due: at(30), Through: at(30), From: at(20)}})
	f.frame(0, 30)
	f.wantLevels("1000 indicative", "1000 real_time")
}

func TestAFullBufferActsAsADeadline(t *testing.T) {
	f := newFamily(t, 0)
	quotes := slices.Repeat([]domain.Quote{quote(domain.Traded, at(1), 100)}, limits.QuotesPerFrame-1)
	for i := range limits.BufferedQuotes / limits.QuotesPerFrame {
		f.frame(0, 15*(i+1), quotes...)
	}
	f.wantLevels()
	f.frame(0, 30000, quotes...)
	f.wantLevels("1000 indicative")
	if len(f.Rejects) != 1 || f.Rejects[0].Severity != schemas.SeverityWarning {
		t.Errorf("got %v", f.Rejects)
	}
}

func TestInstrumentsAreLimited(t *testing.T) {
	f := newFamily(t, 0)
	var rows domain.ReferenceData
	var quotes []domain.Quote
	for n := range limits.InstrumentsPerFamily + 1 {
		rows.Instruments = append(rows.Instruments, domain.Instrument{ISIN: isin(n), Currency: market.EUR})
		quotes = append(quotes, domain.Quote{ISIN: isin(n + 1e6), Time: at(1), Price: exact.Fixed{Lo: 1}})
	}
	f.apply(message.Entry{Reference: &rows})
	f.frame(0, 15, append(quotes, quote(domain.Traded, at(1), 110))...)
	f.frame(1, 15)
	f.wantLevels("1100 opening")
	if len(f.Rejects) != 2 || !strings.Contains(f.Rejects[0].Reason, "at most 20000") || !strings.HasPrefix(f.Rejects[1].Reason, "2 quote(s) not used") {
		t.Errorf("got %v", f.Rejects)
	}
}

func TestEntriesThatCannotBeRightAreRefusedWhole(t *testing.T) {
	f := newFamily(t, 0)
	for want, entry := range map[string]message.Entry{
		"its key is":      {Family: "g"},
		"began with 2":    {Family: "f", Frame: &message.Frame{Sources: 1, Due: open}},
		"partition 2 of":  {Family: "f", Frame: &message.Frame{Source: 2, Sources: 2, Due: open}},
		"has no price":    {Family: "f", Frame: &message.Frame{Sources: 2, Due: at(15), Quotes: []domain.Quote{quote(domain.Traded, at(1), 0)}}},
		"outside the yea": {Family: "f", Frame: &message.Frame{Sources: 2, Due: open, Through: 1 << 62}},
		"keeps its curre": {Family: "f", Definition: &message.Definition{Pipeline: "effective: 2027-01-04\ncurrency: USD" + pipeline}},
	} {
		if err := f.Apply(&entry, &f.Results); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	f.frame(0, 15)
	f.frame(1, 15)
	f.wantLevels("1000 opening")
}

// brimming is a sink that is always full.
type brimming struct{ *chain.Results }

func (brimming) Full() bool { return true }

func TestPausingAndRestoringAfterEachLevelChangesNothing(t *testing.T) {
	whole, parts := newFamily(t, 0), newFamily(t, 0)
	const tuesday = 86400 + 30
	for _, f := range []*family{whole, parts} {
		f.frame(0, 45, quote(domain.Traded, at(40), 110))
		f.frame(0, tuesday, quote(domain.Traded, at(tuesday-1), 120))
	}
	whole.frame(1, tuesday)
	out, pauses := brimming{&parts.Results}, 0
	err := parts.Apply(&message.Entry{Family: "f", Frame: &message.Frame{Source: 1, Sources: 2, Due: at(tuesday), Through: at(tuesday)}}, out)
	for ; err == nil && core.IsPaused(parts.Machine); pauses++ {
		saved, _ := avro.Marshal(parts.State())
		if parts.Machine, err = pricecalculator.Stage.Restore(func(into any) error { return avro.Unmarshal(saved, into) }); err == nil {
			parts.Machine.(core.Pauser).Resume(out)
		}
	}
	// Monday has 8.5 hours of levels and its close, and Tuesday two levels.
	if err != nil || pauses != 2040+1+2-1 || fmt.Sprint(parts.Levels) != fmt.Sprint(whole.Levels) {
		t.Errorf("%d pauses gave %d levels, and none %d: %v", pauses, len(parts.Levels), len(whole.Levels), err)
	}
}
