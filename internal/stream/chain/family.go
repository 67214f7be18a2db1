package chain

import (
	"cmp"
	"fmt"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/closingpublisher"
	"github.com/divisor-index/divisor/stages/decrementderivator"
	"github.com/divisor-index/divisor/stages/pricecalculator"
	"github.com/divisor-index/divisor/stages/returnderivator"
)

// Family is one family's four cores. Like the stages, it drops the output of a record that a core refuses, and stops
// a core that fails.
type Family struct {
	prices link[message.Entry]
	later  [3]link[message.Batch]
}

// Output takes what a chain gives. Either function may be nil.
type Output struct {
	Record func(Record)
	Reject func(schemas.Reject)
}

// NewFamily returns the chain of a family that has had no entry yet.
func NewFamily(family string) *Family {
	c := &Family{prices: newLink(pricecalculator.Stage, family)}
	for i, stage := range []core.Stage[message.Batch]{returnderivator.Stage, decrementderivator.Stage, closingpublisher.Stage} {
		c.later[i] = newLink(stage, family)
	}
	return c
}

// Apply takes the family's next entry, and may keep it.
func (c *Family) Apply(entry *message.Entry, out Output) error {
	err := c.pass(c.prices.apply(entry), 0, out)
	for err == nil && c.prices.stopped == nil && core.IsPaused(c.prices.machine) {
		err = c.pass(c.prices.run(func(to core.Sink) error { c.prices.machine.(core.Pauser).Resume(to); return nil }), 0, out)
	}
	return err
}

// pass hands on a stage's output. Batches go through their encoding as on Kafka, since that rounds them.
func (c *Family) pass(made *sink, next int, out Output) error {
	for _, reject := range made.rejects {
		if out.Reject != nil {
			out.Reject(reject)
		}
	}
	for _, record := range made.records {
		if next < len(c.later) && record.Topic == c.later[next].stage.Input {
			batch := new(message.Batch)
			if err := avro.Unmarshal(record.Bytes, batch); err != nil {
				return err
			}
			if err := c.pass(c.later[next].apply(batch), next+1, out); err != nil {
				return err
			}
		} else if record.Index != "" && out.Record != nil {
			out.Record(record)
		}
	}
	return nil
}

// Clone returns a chain in the same state, to try something on.
func (c *Family) Clone() (*Family, error) {
	clone := *c
	err := clone.prices.detach()
	for i := range clone.later {
		err = cmp.Or(err, clone.later[i].detach())
	}
	return &clone, err
}

// Stopped returns why a core no longer takes the family's records, or nil.
func (c *Family) Stopped() error {
	return cmp.Or(c.prices.stopped, c.later[0].stopped, c.later[1].stopped, c.later[2].stopped)
}

type link[In any] struct {
	stage   core.Stage[In]
	family  string
	machine core.Machine[In]
	stopped error
}

func newLink[In any](stage core.Stage[In], family string) link[In] {
	return link[In]{stage: stage, family: family, machine: stage.New(family)}
}

func (l *link[In]) apply(in *In) *sink {
	return l.run(func(to core.Sink) error { return l.machine.Apply(in, to) })
}

func (l *link[In]) run(step func(core.Sink) error) (made *sink) {
	made = new(sink)
	if l.stopped != nil {
		return made
	}
	only := func(severity string, why error) *sink {
		return &sink{rejects: []schemas.Reject{{Stage: l.stage.Name, Family: l.family, Severity: severity, Reason: why.Error()}}}
	}
	defer func() {
		if crash := recover(); crash != nil {
			made.fault = fmt.Errorf("panic: %v", crash)
		}
		if made.fault != nil {
			l.stopped = fmt.Errorf("%s has stopped the family %s: %w", l.stage.Name, l.family, made.fault)
			made = only(schemas.SeverityStopped, l.stopped)
		}
	}()
	if refusal := step(made); refusal != nil {
		return only(schemas.SeverityRejected, refusal)
	}
	return made
}

func (l *link[In]) detach() error {
	if l.stopped != nil {
		return nil
	}
	state, err := avro.Marshal(l.machine.State())
	if err == nil {
		l.machine, err = l.stage.Restore(func(into any) error { return avro.Unmarshal(state, into) })
	}
	return err
}

type sink struct {
	records []Record
	rejects []schemas.Reject
	fault   error
}

func (s *sink) Emit(topic core.Topic, key string, value any) {
	record, err := NewRecord(topic, value)
	if err == nil && len(key)+len(record.Bytes) > limits.RecordBytes {
		err = fmt.Errorf("a record for %s has more than %d bytes", topic, limits.RecordBytes)
	}
	s.records, s.fault = append(s.records, record), cmp.Or(s.fault, err)
}

// Full implements core.Bounded.
func (s *sink) Full() bool { return len(s.records) >= 10_000 }

func (s *sink) Report(reject schemas.Reject) { s.rejects = append(s.rejects, reject) }
