package main

import (
	"cmp"
	"context"
	"flag"
	"runtime"
	"runtime/pprof"
	"syscall"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/avro/envelope"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	stagecores "github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

var (
	familyCount = flag.Int("families", 10, "families of 800 indices in BenchmarkManyIndices")
	daysBefore  = flag.Int("days-before", 1, "days on which they have closed before; 0 if they start on the day")
)

// BenchmarkManyIndices is the work of `make bench-indices` without Kafka. Each stage after the journal decodes its
// input, applies it and encodes its outputs. All its figures are for one index, of any kind and stage.
func BenchmarkManyIndices(b *testing.B) {
	const seconds = 24
	indices := int64(*familyCount * 800)
	input := recordSession(b, seconds)
	for _, row := range topology.Stages[1:] {
		stage := stagecores.Of(row.Name).(core.PerFamily)
		var output []second
		b.Run(row.Name, func(b *testing.B) {
			spent := map[string]time.Duration{}
			for b.Loop() {
				run := newStageRun(b, stage)
				output = nil
				before := liveHeap()
				for i, records := range input {
					began := cpuTime(b)
					pprof.Do(b.Context(), pprof.Labels("phase", phaseOf(i)), func(context.Context) { output = append(output, run.apply(records)) })
					spent[phaseOf(i)] += cpuTime(b) - began
					run.idle()
				}
				b.ReportMetric(float64(liveHeap()-before-run.passedOn)/float64(indices), "heap-B")
				b.ReportMetric(float64(run.stateBytes())/float64(indices), "state-B")
			}
			b.ReportMetric(float64(spent["first"])/float64(indices*int64(b.N)), "first-level-ns")
			b.ReportMetric(float64(spent["later"])/float64(indices*int64(b.N*(len(input)-2))), "level-ns")
		})
		input = output
	}
}

// phaseOf names a second of the session, as a profile's tag phase does.
func phaseOf(second int) string { return []string{"before", "first", "later"}[min(second, 2)] }

// second is the records of one second. A session's first is all that comes before the day's first level.
type second []keyed

type keyed struct {
	key   string
	value []byte
}

// recorder is a sink that keeps the records of some topics, and only encodes the others.
type recorder struct {
	b       *testing.B
	keeps   func(core.Topic) bool
	kept    second
	scratch []byte
	levels  int
}

func (r *recorder) Emit(topic core.Topic, key string, record any) {
	var err error
	r.scratch, err = avro.AppendMarshalled(r.scratch[:0], record)
	if err != nil {
		r.b.Fatal(err)
	}
	if r.keeps(topic) {
		r.kept = append(r.kept, keyed{key, append([]byte(nil), r.scratch...)})
	}
	if topic == core.Levels {
		r.levels++
	}
}

func (r *recorder) Report(reject schemas.Reject) { r.b.Error(reject.Reason) }

func (r *recorder) take() second {
	kept := r.kept
	r.kept = nil
	return kept
}

// recordSession returns the journal of a session in which every price and rate moves each second.
func recordSession(b *testing.B, seconds int) []second {
	open := time.Date(2026, time.March, 3, 12, 0, 0, 0, time.UTC)
	families := opening(madeUp(*familyCount, 200), open, time.Minute)
	journal := &recorder{b: b, keeps: func(topic core.Topic) bool { return topic == core.Journal }}
	live := chain.New(2, journal)
	d := &deployment{}
	first := calendar.InstantOf(open).Date(time.UTC) - calendar.Date(*daysBefore)
	_, err := d.simulateDays(b.Context(), nowhere{}, families, first, *daysBefore, tradesBefore)
	d.planClosesAlone(first, *daysBefore)
	err = cmp.Or(err, d.plan.Reference(live), d.plan.Announce(live))
	if err == nil {
		_, err = d.simulateDays(b.Context(), live, families, first, *daysBefore, tradesBefore)
	}
	session := []second{journal.take()}
	for n := range seconds {
		at := calendar.InstantOf(open.Add(time.Duration(n) * time.Second))
		err = cmp.Or(err, sendRates(live, at, n, false))
		for i, stock := range d.startCloses {
			err = cmp.Or(err, live.Quote(&domain.Quote{ISIN: stock.ISIN, Time: at + calendar.Instant(i), Price: raised(stock.Price, (n*7+i)%41)}))
		}
		err = cmp.Or(err, feed.Heartbeat(live, at.Add(time.Second)))
		session = append(session, journal.take())
	}
	if err != nil || journal.levels < seconds*countIndices(families) {
		b.Fatalf("%d levels: %v", journal.levels, err)
	}
	return session
}

// nowhere drops market data.
type nowhere struct{ feed.Destination }

func (nowhere) Quote(*domain.Quote) error { return nil }
func (nowhere) Rate(*domain.FXRate) error { return nil }

// stageRun is one stage's machines.
type stageRun struct {
	stage    core.PerFamily
	machines map[string]core.Stateful
	in       any // the last input
	out      *recorder
	passedOn int64 // the memory of the records for the next stage
}

func newStageRun(b *testing.B, stage core.PerFamily) *stageRun {
	isBatches := func(topic core.Topic) bool {
		return topic == core.Prices || topic == core.Returns || topic == core.Decrements
	}
	return &stageRun{stage: stage, machines: map[string]core.Stateful{}, out: &recorder{b: b, keeps: isBatches}}
}

func (r *stageRun) apply(records second) second {
	for _, record := range records {
		if r.machines[record.key] == nil {
			r.machines[record.key] = r.stage.NewMachine(record.key)
		}
		if _, reusable := r.in.(envelope.Reusable); !reusable {
			r.in = r.stage.NewInput()
		}
		err := avro.Unmarshal(record.value, r.in)
		if err == nil {
			err = r.stage.Apply(r.machines[record.key], r.in, r.out)
		}
		if err != nil {
			r.out.b.Fatal(err)
		}
	}
	for _, record := range r.out.kept {
		r.passedOn += int64(cap(record.value))
	}
	return r.out.take()
}

// idle does what the runtime does when it has nothing to read.
func (r *stageRun) idle() {
	for _, machine := range r.machines {
		if preparer, can := machine.(core.Preparer); can {
			preparer.Prepare()
		}
	}
}

func (r *stageRun) stateBytes() (size int) {
	for _, machine := range r.machines {
		state, err := avro.Marshal(machine.State())
		if err != nil {
			r.out.b.Fatal(err)
		}
		size += len(state)
	}
	return size
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// cpuTime is the process's, so that the collector counts and other programs do not.
func cpuTime(b *testing.B) time.Duration {
	var used syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &used); err != nil {
		b.Fatal(err)
	}
	return time.Duration(used.Utime.Nano() + used.Stime.Nano())
}
