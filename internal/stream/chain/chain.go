// Package chain runs the stages' cores in memory, with no broker, and gives the records that a deployment would publish.
//
// A Family takes one family's journal. A Chain puts fx-normaliser before that, and takes records as a feed sends them.
// Records pass between stages as Avro, and package supervise decides what is refused or stopped, both as on Kafka.
package chain

import (
	"cmp"
	"hash/crc32"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// Chain runs every stage for any number of families. It is a feed.Destination.
type Chain struct {
	// Version is given to each entry and announcement that states none. New sets the newest.
	Version version.Number
	// Now is the wall clock at which market data arrive, or 0 if only records move time.
	Now calendar.Instant
	// Watcher watches every family, unless it is nil.
	Watcher Watcher
	// AnnounceHoldings takes the announcements that follow from entries. New sets it to Announce.
	AnnounceHoldings func(key string, announcement *message.Announcement) error

	out           core.Sink
	normalisers   []core.Normaliser // one for each partition of trades, and last the one for rates
	announcements []message.Announcement
	holdings      message.Holdings
	families      map[string]*Family
	err           error // the first, which every later call returns
}

// New returns a chain with some partitions of trades. The sink gets the journal, and the topics that vendors read.
func New(partitions int32, out core.Sink) *Chain {
	c := &Chain{Version: version.Newest, out: out, families: map[string]*Family{}}
	c.AnnounceHoldings = c.Announce
	for source := range partitions + 1 {
		c.normalisers = append(c.normalisers, fxnormaliser.Stage.New(source, partitions+1))
	}
	return c
}

// journalSink is the normalisers' sink. It applies each entry at once.
type journalSink struct{ chain *Chain }

func (j journalSink) Emit(_ core.Topic, _ string, record any) {
	_ = j.chain.apply(record.(*message.Entry)) // the chain keeps the error
}

func (j journalSink) Report(reject schemas.Reject) { j.chain.out.Report(reject) }

// Entry applies an entry of the journal, and announces the stocks that it names, as a load does.
func (c *Chain) Entry(entry *message.Entry) error {
	entry = entry.AtVersion(cmp.Or(entry.Version, c.Version))
	isNew := c.families[entry.Family] == nil
	if err := c.apply(entry); err != nil || !min(entry.Version, c.Version).Has(version.WithheldTrades) {
		return err
	}
	if isNew {
		if err := c.AnnounceHoldings("", &message.Announcement{Family: entry.Family, HoldsNoOthers: true}); err != nil {
			return err
		}
	}
	return c.holdings.Announce(entry, c.AnnounceHoldings)
}

func (c *Chain) apply(entry *message.Entry) error {
	c.out.Emit(core.Journal, entry.Family, entry)
	if c.families[entry.Family] == nil {
		c.families[entry.Family] = NewFamily(entry.Family)
	}
	own := new(message.Entry) // a core may keep it
	err := copyOf(entry)(own)
	if err == nil {
		err = c.families[entry.Family].Apply(own, Output{Record: c.publish, Reject: c.out.Report, Watcher: c.Watcher})
	}
	c.err = cmp.Or(c.err, err)
	return c.err
}

func (c *Chain) publish(record Record) {
	value, err := record.Value()
	c.err = cmp.Or(c.err, err)
	if err == nil {
		c.out.Emit(record.Topic, record.Index, value)
	}
}

// Announce tells the normalisers about a family.
func (c *Chain) Announce(_ string, a *message.Announcement) error {
	stamped := *a
	stamped.Version = cmp.Or(a.Version, c.Version)
	c.announcements = append(c.announcements, stamped)
	for _, n := range c.normalisers {
		err := n.Announce(&stamped, journalSink{c})
		if err != nil {
			return err
		}
	}
	return c.err
}

// Quote applies a record of trades.
func (c *Chain) Quote(q *domain.Quote) error {
	trades := c.normalisers[:len(c.normalisers)-1]
	if q.Kind != domain.Heartbeat {
		partition := int(crc32.ChecksumIEEE(q.ISIN.Append(nil))>>1) % len(trades)
		trades = trades[partition : partition+1]
	}
	for _, n := range trades {
		c.refuse(n.Quote(*q, c.Now, journalSink{c}))
	}
	return c.err
}

// Rate applies a record of fx-rates.
func (c *Chain) Rate(r *domain.FXRate) error {
	c.refuse(c.normalisers[len(c.normalisers)-1].Rate(*r, c.Now, journalSink{c}))
	return c.err
}

// refuse reports a normaliser's refusal of a record, if why is not nil.
func (c *Chain) refuse(why error) {
	if why != nil {
		c.out.Report(schemas.Reject{Stage: fxnormaliser.Stage.Name, Severity: schemas.SeverityRejected, Reason: why.Error()})
	}
}

// Restart saves every core's state and restores it, as a move to another replica would.
func (c *Chain) Restart() error {
	for source, normaliser := range c.normalisers {
		restored, err := fxnormaliser.Stage.Restore(int32(source), int32(len(c.normalisers)), copyOf(normaliser.State()))
		if err != nil {
			return err
		}
		for i := range c.announcements {
			err = restored.Announce(&c.announcements[i], journalSink{c})
			if err != nil {
				return err
			}
		}
		c.normalisers[source] = restored
	}
	for name, family := range c.families {
		restored, err := family.Clone()
		if err != nil {
			return err
		}
		c.families[name] = restored
	}
	return nil
}

// copyOf returns a function that fills its argument with a copy of the record, made through its encoding.
func copyOf(record any) func(into any) error {
	return func(into any) error {
		data, err := avro.Marshal(record)
		if err != nil {
			return err
		}
		return avro.Unmarshal(data, into)
	}
}
