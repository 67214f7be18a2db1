package runtime

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// longestPause is the longest that a source may go without its brokers, beyond the poll interval, and still take it that
// its feed has had them all along.
const longestPause = 2 * time.Second

// contact is what a normaliser knows of its brokers, to tell when a feed may have had to buffer.
type contact struct {
	answeredAt time.Time // of the last fetch; zero before the first
	epoch      int32     // the leader's, at that fetch
	// The leader held records up to heldEnd, which it did not show yet, when the wall clock read heldAsOf; 0 if none.
	heldEnd  int64
	heldAsOf calendar.Instant
	heldAt   time.Time
}

// answered notes a fetch's answer, and reports whether the brokers may have been away since the one before.
func (c *contact) answered(at time.Time, epoch int32, poll time.Duration) (wereAway bool) {
	wereAway = c.answeredAt.IsZero() || epoch != c.epoch || at.Sub(c.answeredAt) > poll+longestPause
	c.answeredAt = at
	c.epoch = epoch
	return wereAway
}

// noteAnswer follows each fetch of a live source. A session that takes over from one which has only just stopped has
// seen no outage.
func (n *normaliser) noteAnswer() {
	s := n.session
	now := s.instance.now()
	if now == 0 {
		return
	}
	handedOver := n.contact.answeredAt.IsZero() && !s.worker.hasFailed && now < n.core.Time().Add(longestPause)
	wereAway := n.contact.answered(time.Now(), s.input.epoch, s.instance.options.Poll)
	if wereAway && !handedOver {
		n.reconnect()
	}
}

// reconnect makes the core wait for its feed.
func (n *normaliser) reconnect() {
	n.contact.heldAsOf = 0
	n.core.Reconnected(n.session.instance.now())
}

// confirmIdle returns a time by which all that had reached the leader is read with this page, or 0 if none is known.
// A leader shows no record until its followers have it, so the loss of one makes a partition look idle for some seconds.
// The leader is therefore asked what it holds before the wall clock lets a level go.
func (n *normaliser) confirmIdle(got page) calendar.Instant {
	s := n.session
	c := &n.contact
	asOf := got.noLagAt
	if asOf == 0 {
		return 0
	}
	if c.heldAsOf == 0 {
		due := n.core.NextDue()
		if due == 0 || asOf < due {
			return asOf
		}
		c.heldAt = time.Now()
		c.heldAsOf = asOf
		c.heldEnd = s.input.logEnd(s.ctx)
	}
	if got.Next < c.heldEnd {
		return 0
	}
	if time.Since(c.heldAt) > longestPause {
		n.reconnect()
		return 0
	}
	confirmed := c.heldAsOf
	c.heldAsOf = 0
	return confirmed
}
