// Package chain puts fx-normaliser's core before those of package recompute, so that all five run in memory, with no
// broker: records go in as a feed would send them, and what the stages publish comes out to a sink.
package chain

import (
	"cmp"
	"hash/crc32"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// Chain is a feed.Destination. Records pass from stage to stage as Avro, so that its results are those of a deployment.
type Chain struct {
	out           core.Sink
	normalisers   []*fxnormaliser.Normaliser
	announcements []message.Announcement
	families      map[string]*Family
	err           error
}

// New returns a chain with some partitions of trades. The sink gets the journal, and the topics that vendors read.
func New(partitions int32, out core.Sink) *Chain {
	c := &Chain{out: out, families: map[string]*Family{}}
	for source := range partitions + 1 {
		c.normalisers = append(c.normalisers, fxnormaliser.New(source, partitions+1))
	}
	return c
}

// journal is the chain as the normalisers see it.
type journal struct{ *Chain }

func (j journal) Emit(_ core.Topic, _ string, record any) { _ = j.Entry(record.(*message.Entry)) } // it keeps the error

func (j journal) Report(reject schemas.Reject) { j.out.Report(reject) }

// Entry applies an entry of the journal.
func (c *Chain) Entry(entry *message.Entry) error {
	c.out.Emit(core.Journal, entry.Family, entry)
	if c.families[entry.Family] == nil {
		c.families[entry.Family] = NewFamily(entry.Family)
	}
	own := new(message.Entry) // a core may keep it
	err := copyOf(entry)(own)
	if err == nil {
		err = c.families[entry.Family].Apply(own, Output{Record: c.publish, Reject: c.out.Report})
	}
	c.err = cmp.Or(c.err, err)
	return c.err
}

func (c *Chain) publish(record Record) {
	value, err := record.Value()
	if c.err = cmp.Or(c.err, err); err == nil {
		c.out.Emit(record.Topic, record.Index, value)
	}
}

// Announce tells the normalisers about a family.
func (c *Chain) Announce(_ string, a *message.Announcement) error {
	c.announcements = append(c.announcements, *a)
	for _, n := range c.normalisers {
		if err := n.Announce(a, journal{c}); err != nil {
			return err
		}
	}
	return c.err
}

// Quote applies a record of trades.
func (c *Chain) Quote(q *domain.Quote) error {
	trades := c.normalisers[:len(c.normalisers)-1]
	if q.Kind != domain.Heartbeat {
		partition := int(crc32.ChecksumIEEE(q.ISIN[:])>>1) % len(trades)
		trades = trades[partition : partition+1]
	}
	for _, n := range trades {
		c.refuse(n.Quote(*q, 0, journal{c}))
	}
	return c.err
}

// Rate applies a record of fx-rates.
func (c *Chain) Rate(r *domain.FXRate) error {
	c.refuse(c.normalisers[len(c.normalisers)-1].Rate(*r, 0, journal{c}))
	return c.err
}

func (c *Chain) refuse(why error) {
	if why != nil {
		c.out.Report(schemas.Reject{Stage: "fx-normaliser", Severity: schemas.SeverityRejected, Reason: why.Error()})
	}
}

// Restart saves every core's state and restores it, as a move to another replica would.
func (c *Chain) Restart() (err error) {
	for source, n := range c.normalisers {
		restored, err := fxnormaliser.Restore(int32(source), int32(len(c.normalisers)), copyOf(n.State()))
		for i := 0; err == nil && i < len(c.announcements); i++ {
			err = restored.Announce(&c.announcements[i], journal{c})
		}
		if err != nil {
			return err
		}
		c.normalisers[source] = restored
	}
	for name, family := range c.families {
		if c.families[name], err = family.Clone(); err != nil {
			return err
		}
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
