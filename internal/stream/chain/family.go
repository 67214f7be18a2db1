package chain

import (
	"bytes"
	"cmp"
	"fmt"
	"log/slog"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// pauseRecords is how many outputs one step may give before a core that can pause must do so. It bounds memory.
const pauseRecords = 10_000

// Family runs one family through the stages after the journal. Entries go in, and the records that those stages
// publish come out, each index's in order.
type Family struct {
	stages []stage // in the topology's order
	// scratch is the memory in which each output is encoded.
	scratch []byte
}

// stage is a family's machine in one stage.
type stage struct {
	core   core.PerFamily
	input  core.Topic
	family *supervise.Family
	spare  any // the last batch, whose memory the next one takes; or nil
}

// Output takes what a Family gives. Any part may be nil.
type Output struct {
	Record  func(Record)
	Reject  func(schemas.Reject)
	Watcher Watcher
	// Admitted is shown an entry whose signatures are in order or not needed, before it is applied. It may change it.
	Admitted func(*message.Entry)
	// Refused is told why a stage refuses a whole record, beside the reject that says so.
	Refused func(error)

	epoch string // of the batch that a later stage is given
}

// Watcher sees what published records leave out.
type Watcher interface {
	// Witness is called while price-calculator works, so before any record of that step is passed on.
	state.Witness
	// Derived takes each batch that the last stage gets. The derivators' states are as that batch left them.
	Derived(family *Family, batch *message.Batch)
}

// NewFamily returns a family that has had no entry yet.
func NewFamily(name string) *Family {
	f := new(Family)
	log := slog.New(slog.DiscardHandler)
	for _, row := range topology.Stages {
		if perFamily, ok := cores.Of(row.Name).(core.PerFamily); ok {
			f.stages = append(f.stages, stage{core: perFamily, input: row.Inputs[0], family: supervise.New(perFamily, name, log)})
		}
	}
	return f
}

// Apply takes the family's next entry, and may keep it. A refusal or a stop is a reject, and no error.
func (f *Family) Apply(entry *message.Entry, out Output) error { return f.apply(0, entry, out) }

// Rehearse is Apply for an entry that is only tried, and so needs no signature.
func (f *Family) Rehearse(entry *message.Entry, out Output) error {
	out.Admitted = func(empty *message.Entry) { *empty = *entry }
	return f.Apply(&message.Entry{Family: entry.Family}, out)
}

// apply gives a record to the stage at a position, and resumes that stage until it has finished the record.
func (f *Family) apply(position int, in any, out Output) error {
	family := f.stages[position].family
	if family.Stopped() {
		return nil
	}
	first := func(to supervise.Sink) (supervise.Outcome, error) { return family.Apply(in, to) }
	err := f.step(position, first, out)
	for err == nil && family.Paused() {
		err = f.step(position, family.Resume, out)
	}
	return err
}

// step runs one step of the stage at a position. It passes on the step's outputs, or else a reject in their place.
func (f *Family) step(position int, run func(supervise.Sink) (supervise.Outcome, error), out Output) error {
	stage := f.stages[position]
	outputs := &buffer{scratch: &f.scratch, watcher: out.Watcher, admitted: out.Admitted, epoch: out.epoch}
	outcome, why := run(outputs)
	switch outcome {
	case supervise.Interrupted:
		return why
	case supervise.Refused:
		outputs = stage.reject(schemas.SeverityRejected, why)
		if out.Refused != nil {
			out.Refused(why)
		}
	case supervise.Stopped:
		outputs = stage.reject(schemas.SeverityStopped, stage.stopped())
	}
	out.epoch = outputs.epoch
	return f.pass(outputs, position+1, out)
}

// pass gives batches to the stage at position next, and published records to the caller.
// Batches go through their encoding as they do on Kafka, since that rounds them.
func (f *Family) pass(outputs *buffer, next int, out Output) error {
	if out.Reject != nil {
		for _, reject := range outputs.rejects {
			out.Reject(reject)
		}
	}
	for _, record := range outputs.records {
		switch {
		case next < len(f.stages) && record.Topic == f.stages[next].input:
			in := f.stages[next].emptyInput(out.Watcher != nil)
			err := avro.Unmarshal(record.Bytes, in)
			if err != nil {
				return err
			}
			if out.Watcher != nil && next == len(f.stages)-1 {
				out.Watcher.Derived(f, in.(*message.Batch))
			}
			err = f.apply(next, in, out)
			if err != nil {
				return err
			}
		case record.Index != "" && out.Record != nil:
			out.Record(record)
		}
	}
	return nil
}

// Clone returns a family in the same state, on which entries can be tried without changing this one.
func (f *Family) Clone() (*Family, error) {
	clone := new(Family)
	for _, stage := range f.stages {
		family, err := stage.family.Clone()
		if err != nil {
			return nil, err
		}
		stage.family = family
		stage.spare = nil
		clone.stages = append(clone.stages, stage)
	}
	return clone, nil
}

// Stopped returns why a stage has stopped the family, or nil if none has.
func (f *Family) Stopped() error {
	for _, stage := range f.stages {
		if stage.family.Stopped() {
			return stage.stopped()
		}
	}
	return nil
}

// emptyInput returns a batch to decode into: a new one if it may be kept, and otherwise always the same.
func (s *stage) emptyInput(mayBeKept bool) any {
	if mayBeKept {
		return s.core.NewInput()
	}
	if s.spare == nil {
		s.spare = s.core.NewInput()
	}
	return s.spare
}

func (s stage) stopped() error {
	return fmt.Errorf("%s has stopped the family %s: %s", s.core.StageName(), s.family.Name(), s.family.StopReason())
}

// reject returns outputs that hold one reject and nothing else.
func (s stage) reject(severity string, why error) *buffer {
	reject := schemas.Reject{Stage: s.core.StageName(), Family: s.family.Name(), Severity: severity, Reason: why.Error()}
	return &buffer{rejects: []schemas.Reject{reject}}
}

// buffer holds the outputs of one step until its outcome is known.
type buffer struct {
	records []Record
	rejects []schemas.Reject
	err     error // about the first output that Kafka would not take
	watcher Watcher
	scratch *[]byte // its family's

	admitted func(*message.Entry)
	epoch    string
}

// SetEpoch implements supervise.EpochSink.
func (b *buffer) SetEpoch(epoch calendar.Instant) { b.epoch = core.EpochText(epoch) }

// Admitted implements state.Inspector.
func (b *buffer) Admitted(entry *message.Entry) {
	if b.admitted != nil {
		b.admitted(entry)
	}
}

// Witness implements state.Witness.
func (b *buffer) Witness(valuation state.Valuation) {
	if b.watcher != nil {
		b.watcher.Witness(valuation)
	}
}

// Emit implements core.Sink.
func (b *buffer) Emit(topic core.Topic, key string, value any) {
	encoded, err := avro.AppendMarshalled((*b.scratch)[:0], value)
	*b.scratch = encoded
	record := describe(topic, value)
	record.Bytes = bytes.Clone(encoded)
	err = cmp.Or(err, supervise.CheckSize(len(key)+len(record.Bytes)))
	if err != nil && b.err == nil {
		b.err = fmt.Errorf("a record for %s: %w", topic, err)
	}
	record.Epoch = b.epoch
	b.records = append(b.records, record)
}

// Report implements core.Sink.
func (b *buffer) Report(reject schemas.Reject) { b.rejects = append(b.rejects, reject) }

// Full implements core.Bounded.
func (b *buffer) Full() bool { return len(b.records) >= pauseRecords }

// Err implements supervise.Sink.
func (b *buffer) Err() error { return b.err }
