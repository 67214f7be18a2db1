// Package supervise decides what becomes of a family when its core refuses a record, fails or pauses.
//
// The runtime on Kafka and the chain in memory both run cores through it, so an audit refuses and stops where the
// deployment did. A step's outputs count only if it is Applied: the caller drops them otherwise.
package supervise

import (
	"errors"
	"log/slog"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// ErrOutputNotReady is in a sink's error about a topic that is missing or unfit. That is no fault of the family.
var ErrOutputNotReady = errors.New("an output is not ready")

// Sink is a core.Sink that can fail to take an output.
type Sink interface {
	core.Sink
	// Err returns why an output of this step could not be taken, or nil.
	Err() error
}

// EpochSink is a sink that states the epoch of its outputs.
type EpochSink interface {
	// SetEpoch comes before each step of a machine that is core.Epochal.
	SetEpoch(epoch calendar.Instant)
}

// Outcome is how one step of a core ended.
type Outcome int

// Every outcome but Applied comes with an error that gives the reason.
const (
	// Applied means that the step's outputs stand.
	Applied Outcome = iota
	// Refused means that the core did not use the record, and its state is as it was.
	Refused
	// Stopped means that the core panicked, or gave an output that cannot be written. The family takes no more records.
	Stopped
	// Interrupted means that the schema registry did not answer. That says nothing of the record, and the state may
	// have changed, so the caller must restore the family and try again.
	Interrupted
)

// Family is one family's machine in one stage. Every call into the machine is guarded against a panic.
type Family struct {
	stage core.PerFamily
	name  string
	log   *slog.Logger

	machine    core.Stateful // nil before the first record, and once the family has stopped
	paused     bool
	stopReason string // empty unless the family has stopped
}

// New returns a family that has had no record yet. The log gets the stack of any panic.
func New(stage core.PerFamily, name string, log *slog.Logger) *Family {
	return &Family{stage: stage, name: name, log: log}
}

// Name returns the family's name.
func (f *Family) Name() string { return f.name }

// Paused reports whether the last record has more output to give. While it holds, the caller must Resume and not Apply.
func (f *Family) Paused() bool { return f.paused }

// Stopped reports whether the family has stopped. The caller then ignores its records.
func (f *Family) Stopped() bool { return f.stopReason != "" }

// StopReason returns why the family has stopped, or "".
func (f *Family) StopReason() string { return f.stopReason }

// Stop drops the machine, whose state cannot be trusted.
func (f *Family) Stop(why error) {
	f.machine = nil
	f.paused = false
	f.stopReason = Clip(why.Error(), ReasonBytes)
}

// Apply gives the machine the family's next record, which it may keep. The family must be neither paused nor stopped.
func (f *Family) Apply(in any, out Sink) (Outcome, error) {
	return f.step(out, func() error {
		if f.machine == nil {
			f.machine = f.stage.NewMachine(f.name)
		}
		return f.stage.Apply(f.machine, in, out)
	})
}

// Resume lets a paused machine go on until it has finished its record or the sink is full.
func (f *Family) Resume(out Sink) (Outcome, error) {
	return f.step(out, func() error {
		f.machine.(core.Pauser).Resume(out)
		return nil
	})
}

// step runs work, whose error is the core's refusal, and decides the outcome. A refusal outranks an output that could
// not be taken, since that output is dropped anyway.
func (f *Family) step(out Sink, work func() error) (Outcome, error) {
	f.tellEpoch(out)
	var refusal error
	panicked := Guard(f.log, func() {
		refusal = work()
		f.paused = core.IsPaused(f.machine)
	})
	failure := errors.Join(panicked, out.Err())
	switch {
	case errors.Is(failure, avro.ErrUnavailable), errors.Is(failure, ErrOutputNotReady):
		return Interrupted, failure
	case refusal != nil && panicked == nil:
		return Refused, refusal
	case failure != nil:
		f.Stop(failure)
		return Stopped, failure
	}
	return Applied, nil
}

func (f *Family) tellEpoch(out Sink) {
	machine, knowsEpoch := f.machine.(core.Epochal)
	if sink, statesEpoch := out.(EpochSink); knowsEpoch && statesEpoch {
		sink.SetEpoch(machine.CurrentEpoch())
	}
}

// Waiting returns what the family waits for, and false if its machine is no core.Waiter. The error is that of a panic.
func (f *Family) Waiting() (wait core.Wait, ok bool, err error) {
	waiter, ok := f.machine.(core.Waiter)
	if ok {
		err = Guard(f.log, func() { wait = waiter.Waiting() })
	}
	return wait, ok, err
}

// Prepare lets the machine work ahead, if it is a core.Preparer. The family must not be paused.
func (f *Family) Prepare() {
	if preparer, ok := f.machine.(core.Preparer); ok {
		_ = Guard(f.log, preparer.Prepare) // a panic is logged, and stops the family only if it comes again when the work is due
	}
}

// Gauges returns what the family shows to monitoring, or zeros if its machine is not core.Gauged.
func (f *Family) Gauges() (gauges core.Gauges) {
	if gauged, ok := f.machine.(core.Gauged); ok {
		_ = Guard(f.log, func() { gauges = gauged.Gauges() }) // a panic is logged, and no level depends on gauges
	}
	return gauges
}

// AppendState appends the machine's encoded state. It appends nothing for a family that is new or has stopped.
func (f *Family) AppendState(to []byte) ([]byte, error) {
	if f.machine == nil {
		return to, nil
	}
	var err error
	panicked := Guard(f.log, func() { to, err = avro.AppendMarshalled(to, f.machine.State()) })
	return to, errors.Join(panicked, err)
}

// Restore gives a new family what StopReason and AppendState returned for another.
func (f *Family) Restore(stopReason string, state []byte) error {
	if stopReason != "" {
		f.stopReason = stopReason
		return nil
	}
	var err error
	panicked := Guard(f.log, func() {
		f.machine, err = f.stage.RestoreMachine(func(into any) error { return avro.Unmarshal(state, into) })
		f.paused = err == nil && core.IsPaused(f.machine)
	})
	return errors.Join(panicked, err)
}

// Clone returns a family in the same state that shares nothing with this one. The state passes through its encoding.
func (f *Family) Clone() (*Family, error) {
	clone := New(f.stage, f.name, f.log)
	if f.machine == nil && !f.Stopped() {
		return clone, nil
	}
	state, err := f.AppendState(nil)
	if err != nil {
		return nil, err
	}
	return clone, clone.Restore(f.stopReason, state)
}
