package runtime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kgo"
	"go.opentelemetry.io/otel/trace"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// families runs one machine for each family on a partition, and keeps each one's faults from the others.
type families[In any] struct {
	*session
	core       core.Stage[In]
	familyOf   func(*In) string
	byName     map[string]*family[In]
	unfinished string // the family whose machine is paused, if any
}

type family[In any] struct {
	machine core.Machine[In] // nil once it has stopped
	stopped string           // why
	stall   stall
	links   []trace.Link // to its records since the last that gave output
}

func byFamily[In any](stage core.Stage[In], familyOf func(*In) string) func(*session) processor {
	return func(s *session) processor {
		return &families[In]{session: s, core: stage, familyOf: familyOf, byName: map[string]*family[In]{}}
	}
}

func (f *families[In]) catchUp(context.Context, bool) (bool, error) { return true, nil }

func (f *families[In]) nextDue() calendar.Instant { return 0 }

func (f *families[In]) apply(records []*kgo.Record) (int, error) {
	record := records[0]
	name := string(records[0].Key)
	f.replayed += len(record.Value)
	member := f.byName[name]
	if member == nil {
		member = &family[In]{}
	} else if member.machine == nil {
		return 1, nil
	}
	f.out.begin(record)
	before := f.out.mark()
	f.out.tracer.begin(record)
	defer func() { member.links = f.out.tracer.end(member.links, f.out.mark() != before) }()

	in, err := f.decode(record)
	if errors.Is(err, avro.ErrUnavailable) || f.ctx.Err() != nil {
		return 0, errors.Join(err, f.ctx.Err())
	} else if err != nil {
		f.mustSave = true // the registry may know its schema by the time of a restore
		f.out.refuse(name, err)
		return 1, nil
	}
	var refusal error
	crash := f.guard(func() {
		if member.machine == nil {
			member.machine = f.core.New(name)
		}
		if refusal = member.machine.Apply(in, f.out); core.IsPaused(member.machine) {
			f.unfinished = name
		}
	})
	switch fault := errors.Join(crash, f.out.fault); {
	case errors.Is(fault, avro.ErrUnavailable):
		return 0, fault
	case refusal != nil && crash == nil:
		f.out.takeBack(before)
		f.out.refuse(name, refusal)
	case fault != nil:
		f.out.takeBack(before)
		f.stopFamily(name, fault)
	default:
		f.byName[name] = member
	}
	return 1, nil
}

func (f *families[In]) paused() bool { return f.unfinished != "" }

func (f *families[In]) resume() error {
	name, machine := f.unfinished, f.byName[f.unfinished].machine.(core.Pauser)
	f.out.begin(nil)
	before := f.out.mark()
	crash := f.guard(func() {
		if machine.Resume(f.out); !machine.Paused() {
			f.unfinished = ""
		}
	})
	fault := errors.Join(crash, f.out.fault)
	if fault == nil || errors.Is(fault, avro.ErrUnavailable) {
		return fault
	}
	f.out.takeBack(before)
	f.stopFamily(name, fault)
	return nil
}

func (f *families[In]) decode(record *kgo.Record) (*In, error) {
	in := new(In)
	var err error
	if crash := f.guard(func() { err = f.cluster.Codec.Decode(f.ctx, record.Value, in) }); crash != nil || err != nil {
		return nil, errors.Join(crash, err)
	}
	if name := f.familyOf(in); name != string(record.Key) {
		return nil, fmt.Errorf("the record is for family %.100q, and must have that as its key", name)
	}
	if home := topics.PartitionOf(record.Key, f.counts[f.topic]); home != f.partition {
		return nil, fmt.Errorf("this family's records belong on partition %d: produce them with Kafka's default partitioner, murmur2", home)
	}
	return in, nil
}

// guard turns a panic into an error. The stack goes to the log alone, since what is published must not vary.
func (s *session) guard(work func()) (err error) {
	defer func() {
		if crash := recover(); crash != nil {
			s.log.Error("panic in a core", "panic", fmt.Sprint(crash), "stack", string(debug.Stack()))
			err = fmt.Errorf("panic: %v", crash)
		}
	}()
	work()
	return nil
}

// stopFamily drops a machine whose state can no longer be trusted.
func (f *families[In]) stopFamily(name string, why error) {
	f.byName[name] = &family[In]{stopped: clip(why.Error(), rejectReasonBytes)}
	f.mustSave = true
	if f.unfinished == name {
		f.unfinished = ""
	}
	f.out.reportWhole(name, schemas.SeverityStopped, fmt.Sprintf("%s has stopped this family, and ignores its records from here on: %v", f.stage.Name, why))
}

// snapshot is a count, and then each family's name, why it has stopped, and its state.
func (f *families[In]) snapshot() ([]byte, error) {
	f.out.begin(nil)
	// It is about as large as the last, and growing to that would copy it many times.
	snapshot := kbin.AppendUvarint(make([]byte, 0, f.cursor.Snapshot.Bytes/8*9), uint32(len(f.byName)))
	var state []byte
	for _, name := range slices.Sorted(maps.Keys(f.byName)) {
		state = state[:0]
		if machine := f.byName[name].machine; machine != nil {
			var err error
			if crash := f.guard(func() { state, err = avro.AppendMarshalled(state, machine.State()) }); crash != nil || err != nil {
				state = nil
				f.stopFamily(name, fmt.Errorf("saving its state: %w", errors.Join(crash, err)))
			}
		}
		snapshot = kbin.AppendCompactString(snapshot, name)
		snapshot = kbin.AppendCompactString(snapshot, f.byName[name].stopped)
		snapshot = kbin.AppendCompactBytes(snapshot, state)
	}
	return snapshot, nil
}

func (f *families[In]) restore(snapshot []byte) error {
	if snapshot == nil {
		return nil
	}
	reader := kbin.Reader{Src: snapshot}
	for n := reader.Uvarint(); n > 0 && reader.Ok(); n-- {
		name, member, state := reader.CompactString(), &family[In]{stopped: reader.CompactString()}, reader.CompactBytes()
		f.byName[name] = member
		if member.stopped != "" || !reader.Ok() {
			continue
		}
		var err error
		crash := f.guard(func() {
			member.machine, err = f.core.Restore(func(into any) error { return avro.Unmarshal(state, into) })
			if err == nil && core.IsPaused(member.machine) {
				f.unfinished = name
			}
		})
		if crash != nil || err != nil {
			return fmt.Errorf("family %s: %w", name, errors.Join(crash, err))
		}
	}
	return reader.Complete()
}

func (f *families[In]) summary() (sum summary) {
	for _, member := range f.byName {
		sum.families++
		if member.machine == nil {
			sum.stoppedFamilies++
		} else if gauged, ok := member.machine.(core.Gauged); ok {
			_ = f.guard(func() { sum.add(gauged.Gauges()) }) // logged, and no level depends on it
		}
	}
	return sum
}
