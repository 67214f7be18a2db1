package pricecalculator_test

import (
	"slices"
	"testing"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/pricecalculator"
)

const (
	firstFile     = "currency: EUR" + pipeline
	daySeconds    = 86_400
	closingSecond = 8*3600 + 40*60 // 17:40, from the open
)

// raiseWith returns the entry that raises the version, and puts a file in the place of another.
func raiseWith(t *testing.T, former, successor string) message.Entry {
	file, err := rules.Parse("f", []byte(former))
	if err != nil {
		t.Fatal(err)
	}
	return message.Entry{Version: version.Newest, Definition: &message.Definition{Pipeline: successor, Succeeds: file.Digest}}
}

// moveTo returns the entries that bring both partitions to some seconds after Monday's open.
func moveTo(seconds int) []message.Entry {
	return []message.Entry{
		{Frame: &message.Frame{Source: 0, Sources: 2, Due: at(seconds), Through: at(seconds)}},
		{Frame: &message.Frame{Source: 1, Sources: 2, Due: at(seconds), Through: at(seconds)}},
	}
}

// applyAndRestore saves and restores the state after each entry.
func (f *family) applyAndRestore(entries ...message.Entry) {
	f.t.Helper()
	for _, entry := range entries {
		f.apply(entry)
		saved, err := avro.Marshal(f.State())
		if err == nil {
			f.Machine, err = pricecalculator.Stage.Restore(func(into any) error { return avro.Unmarshal(saved, into) })
		}
		if err != nil {
			f.t.Fatal(err)
		}
	}
}

func TestASuccessorIsInForceFromTheNextDayToOpen(t *testing.T) {
	const successor = firstFile + "decimals: 4\n"
	for name, c := range map[string]struct {
		former  string
		tuesday int32
	}{
		"of the file in force": {firstFile, 4},
		"of another file":      {firstFile + "decimals: 3\n", 2},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFamily(t, 0)
			f.applyAndRestore(moveTo(60)...)
			f.applyAndRestore(raiseWith(t, c.former, successor))
			f.applyAndRestore(moveTo(daySeconds + 60)...)
			f.applyAndRestore(raiseWith(t, c.former, successor), message.Entry{Definition: &message.Definition{Pipeline: firstFile}})
			f.applyAndRestore(moveTo(daySeconds + 120)...)
			want := map[calendar.Date]int32{monday: 2, monday + 1: c.tuesday}
			for _, level := range f.Levels {
				if level.Decimals != want[level.Date] {
					t.Fatalf("the level of %s has %d decimals, want %d", level.Time, level.Decimals, want[level.Date])
				}
			}
			if last := f.Levels[len(f.Levels)-1]; !last.Time.Equal(at(daySeconds + 120).Time()) {
				t.Fatalf("the last level is of %s", last.Time)
			}
		})
	}
}

// previews is a sink that keeps the day for which each adjusted portfolio is.
type previews []calendar.Date

func (p *previews) Emit(_ core.Topic, _ string, record any) {
	if batch, ok := record.(*message.Batch); ok {
		for _, holding := range batch.Holdings {
			if holding.Status == schemas.HoldingAdjusted {
				*p = append(*p, holding.InForce)
			}
		}
	}
}

func (p *previews) Report(schemas.Reject) {}

func TestARaiseAtNightIssuesThePortfoliosAgainOnlyIfTheyChange(t *testing.T) {
	const wednesdayOff = firstFile + `calendar: {holidays: [{name: Off, date: 03-18}]}` + "\n"
	for name, c := range map[string]struct {
		raise message.Entry
		want  previews
	}{
		"unchanged": {message.Entry{Version: version.Newest}, nil},
		"changed":   {raiseWith(t, firstFile, wednesdayOff), previews{monday + 3}},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFamily(t, 0)
			f.applyAndRestore(moveTo(closingSecond)...)
			f.applyAndRestore(moveTo(daySeconds + closingSecond)...)
			var got previews
			c.raise.Family = "f"
			if err := f.Apply(&c.raise, &got); err != nil {
				t.Fatal(err)
			}
			if !slices.Equal(got, c.want) {
				t.Fatalf("the raise issued portfolios for %v, want %v", got, c.want)
			}
		})
	}
}
