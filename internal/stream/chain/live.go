package chain

import (
	"cmp"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/stages/fxnormaliser"
)

// Idle says that no partition has anything to read at Now, so that the wall clock may move time.
func (c *Chain) Idle() error {
	for _, n := range c.normalisers {
		err := n.Clock(c.Now, journalSink{c})
		c.err = cmp.Or(c.err, err)
	}
	return c.err
}

// Reconnect says that the brokers are back at Now.
func (c *Chain) Reconnect() {
	for _, n := range c.normalisers {
		n.Reconnected(c.Now)
	}
}

// QuoteOn applies a record of one partition of trades, which is where a heartbeat then goes too.
func (c *Chain) QuoteOn(partition int, q *domain.Quote) error {
	c.refuse(c.normalisers[partition].Quote(*q, c.Now, journalSink{c}))
	return c.err
}

// LoseMarketData replaces the normalisers by new ones, which have had only the announcements, as at a second site.
func (c *Chain) LoseMarketData() error {
	announcements := c.announcements
	c.announcements = nil
	for source := range c.normalisers {
		c.normalisers[source] = fxnormaliser.Stage.New(int32(source), int32(len(c.normalisers)))
	}
	for i := range announcements {
		if err := c.Announce("", &announcements[i]); err != nil {
			return err
		}
	}
	return nil
}
