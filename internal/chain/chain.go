// Package chain joins the five stage cores in memory, with no broker: records go in as a feed would send them,
// and what the stages publish comes out to a sink. It serves what only has to calculate, such as explain and audit.
package chain

import (
	"fmt"
	"hash/crc32"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/core"
	"github.com/divisor-index/divisor/internal/wire"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/closingpublisher"
	"github.com/divisor-index/divisor/stages/decrementderivator"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
	"github.com/divisor-index/divisor/stages/pricecalculator"
	"github.com/divisor-index/divisor/stages/returnderivator"
)

// Chain is a feed.Destination. Records pass from stage to stage as Avro, so that its results are those of a deployment.
type Chain struct {
	out           core.Sink
	normalisers   []*fxnormaliser.Normaliser
	announcements []wire.Announcement
	journal       *link[wire.Entry]
	batches       map[core.Topic]*link[wire.Batch]
	err           error
}

// New returns a chain with some partitions of trades. The sink gets every record of every topic, in order.
func New(partitions int32, out core.Sink) *Chain {
	c := &Chain{out: out, journal: newLink(pricecalculator.Stage), batches: map[core.Topic]*link[wire.Batch]{}}
	for _, stage := range []core.Stage[wire.Batch]{returnderivator.Stage, decrementderivator.Stage, closingpublisher.Stage} {
		c.batches[stage.Input] = newLink(stage)
	}
	for source := range partitions + 1 {
		c.normalisers = append(c.normalisers, fxnormaliser.New(source, partitions+1))
	}
	return c
}

// sink is the chain as one stage sees it.
type sink struct {
	*Chain
	stage string
}

func (s sink) Emit(topic core.Topic, key string, record any) {
	s.out.Emit(topic, key, record)
	if topic == core.Journal {
		s.journal.pass(s.Chain, key, record)
	} else if next := s.batches[topic]; next != nil {
		next.pass(s.Chain, key, record)
	}
}

func (s sink) Report(reject schemas.Reject) {
	reject.Stage = s.stage
	s.out.Report(reject)
}

func (s sink) refuse(family string, err error) error {
	if err != nil {
		s.Report(schemas.Reject{Family: family, Severity: schemas.SeverityRejected, Reason: err.Error()})
	}
	return s.err
}

func (c *Chain) first() sink { return sink{c, "fx-normaliser"} }

// Entry applies an entry of the journal.
func (c *Chain) Entry(entry *wire.Entry) error {
	c.first().Emit(core.Journal, entry.Family, entry)
	return c.err
}

// Announce tells the normalisers about a family.
func (c *Chain) Announce(_ string, a *wire.Announcement) error {
	c.announcements = append(c.announcements, *a)
	for _, n := range c.normalisers {
		if err := n.Announce(a, c.first()); err != nil {
			return err
		}
	}
	return c.err
}

// Quote applies a record of trades.
func (c *Chain) Quote(q *wire.Quote) error {
	trades := c.normalisers[:len(c.normalisers)-1]
	if q.Kind != wire.Heartbeat {
		partition := int(crc32.ChecksumIEEE(q.ISIN[:])>>1) % len(trades)
		trades = trades[partition : partition+1]
	}
	for _, n := range trades {
		if err := c.first().refuse("", n.Quote(*q, 0, c.first())); err != nil {
			return err
		}
	}
	return nil
}

// Rate applies a record of fx-rates.
func (c *Chain) Rate(r *wire.FXRate) error {
	return c.first().refuse("", c.normalisers[len(c.normalisers)-1].Rate(*r, 0, c.first()))
}

// Restart saves every core's state and restores it, as a move to another replica would.
func (c *Chain) Restart() error {
	for source, n := range c.normalisers {
		restored, err := fxnormaliser.Restore(int32(source), int32(len(c.normalisers)), copyOf(n.State()))
		for i := 0; err == nil && i < len(c.announcements); i++ {
			err = restored.Announce(&c.announcements[i], c.first())
		}
		if err != nil {
			return err
		}
		c.normalisers[source] = restored
	}
	for _, l := range c.batches {
		if err := l.restart(); err != nil {
			return err
		}
	}
	return c.journal.restart()
}

// link is one stage after the journal.
type link[In any] struct {
	core.Stage[In]
	machines map[string]core.Machine[In]
}

func newLink[In any](stage core.Stage[In]) *link[In] {
	return &link[In]{stage, map[string]core.Machine[In]{}}
}

func (l *link[In]) pass(c *Chain, family string, record any) {
	var in In
	if err := copyOf(record)(&in); err != nil {
		c.err = fmt.Errorf("passing a record of %s to %s: %w", family, l.Name, err)
		return
	}
	if l.machines[family] == nil {
		l.machines[family] = l.New(family)
	}
	out := sink{c, l.Name}
	_ = out.refuse(family, l.machines[family].Apply(&in, out)) // the caller sees c.err
}

func (l *link[In]) restart() error {
	for family, machine := range l.machines {
		restored, err := l.Restore(copyOf(machine.State()))
		if err != nil {
			return fmt.Errorf("restoring %s of %s: %w", l.Name, family, err)
		}
		l.machines[family] = restored
	}
	return nil
}

func copyOf(record any) func(into any) error {
	return func(into any) error {
		data, err := avro.Marshal(record)
		if err != nil {
			return err
		}
		return avro.Unmarshal(data, into)
	}
}
