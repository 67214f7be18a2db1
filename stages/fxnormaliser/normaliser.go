// Package fxnormaliser is the core of fx-normaliser.
//
// In go the records of one partition of market data: one of trades, or that of fx-rates. Out come journal entries:
// for each family and interval, a frame with the prices or rates that changed and how far the partition's time has come.
// A record counts in the interval of its stamp, or in the earliest unsealed one if it is late.
package fxnormaliser

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// Normaliser cuts one partition into frames. Each now is when the record came by the wall clock, or 0 in a replay.
type Normaliser struct {
	source, sources   int32
	latest, heartbeat calendar.Instant
	nextSeal          calendar.Instant // once latest reaches it, some lane has an interval to seal
	families          map[string]*family
	lanes             []*lane
	stocks            market.Numbering // numbers the stocks seen since this normaliser was made
	late              int64
}

// New returns the normaliser of a partition that has not been read yet. The last source is fx-rates.
func New(source, sources int32) *Normaliser {
	return &Normaliser{source: source, sources: sources, families: map[string]*family{}}
}

// Restore returns a normaliser whose state decode has filled in. It needs every announcement again.
func Restore(source, sources int32, decode func(state any) error) (*Normaliser, error) {
	var saved state.NormaliserState
	if err := decode(&saved); err != nil {
		return nil, err
	}
	if saved.Sources != sources {
		return nil, fmt.Errorf("trades had %d partitions and now has %d; the number is fixed for a deployment's life", saved.Sources-1, sources-1)
	}
	n := New(source, sources)
	n.latest, n.heartbeat = saved.Latest, saved.Heartbeat
	for _, s := range saved.Lanes {
		l, err := n.lane(s.Grid)
		if err != nil {
			return nil, err
		}
		l.through = s.Through
		for _, frame := range s.Open {
			l.reopen(frame, n.stocks.Number)
		}
	}
	for _, s := range saved.Families {
		l, err := n.lane(s.Grid)
		if err != nil {
			return nil, err
		}
		n.families[s.Name] = &family{Subscriber: s}
		l.subscribe(n.families[s.Name])
	}
	return n, nil
}

// State returns the record to save, valid until the next call of another method.
func (n *Normaliser) State() any {
	saved := &state.NormaliserState{Sources: n.sources, Latest: n.latest, Heartbeat: n.heartbeat}
	for _, l := range n.lanes {
		s := state.Lane{Grid: l.grid, Through: l.through}
		for _, open := range l.open {
			s.Open = append(s.Open, open.Frame)
		}
		saved.Lanes = append(saved.Lanes, s)
		for _, f := range l.families {
			saved.Families = append(saved.Families, f.Subscriber)
		}
	}
	return saved
}

// Ready reports whether any family gets frames. Market data read before then would be lost.
func (n *Normaliser) Ready() bool { return len(n.lanes) > 0 }

// Time returns how far the partition's time has come.
func (n *Normaliser) Time() calendar.Instant { return max(n.latest, n.heartbeat) }

// Late returns how many records came after their interval was sealed.
func (n *Normaliser) Late() int64 { return n.late }

var priceLimit, _ = exact.NewFixed(decimal.New(1, limits.WholeDigits))

// Quote takes a record of trades. It allocates nothing for a stock that it has seen.
func (n *Normaliser) Quote(q domain.Quote, now calendar.Instant, out core.Sink) error {
	if err := checkTime(q.Time, now); err != nil {
		return err
	}
	if q.Kind == domain.Heartbeat {
		n.beat(q.Time, now, out)
		return nil
	}
	if q.Kind.HasPrice() && (q.Price.IsZero() || !q.Price.Less(priceLimit)) {
		return fmt.Errorf("the price of %s must be above 0 and below 10^%d, not %s", q.ISIN, limits.WholeDigits, q.Price)
	}
	stock, seen := n.stocks.Find(q.ISIN)
	if !seen {
		if err := q.ISIN.Check(); err != nil {
			return err
		}
		if n.stocks.Len() >= limits.InstrumentsPerSource {
			return fmt.Errorf("%s is one stock more than the %d that a partition may carry", q.ISIN, limits.InstrumentsPerSource)
		}
		stock = n.stocks.Number(q.ISIN)
	}
	n.pass(q.Time, now, out)
	for _, l := range n.lanes {
		l.putQuote(&q, stock)
	}
	return nil
}

// Rate takes a record of fx-rates.
func (n *Normaliser) Rate(r domain.FXRate, now calendar.Instant, out core.Sink) error {
	if err := checkTime(r.Time, now); err != nil {
		return err
	}
	if r.Kind == domain.RateHeartbeat {
		n.beat(r.Time, now, out)
		return nil
	}
	if err := r.Check(); err != nil {
		return err
	}
	n.pass(r.Time, now, out)
	for _, l := range n.lanes {
		l.putRate(r)
	}
	return nil
}

// Clock moves time on while the partition has nothing to read, so that a silent feed still gets its levels.
// It does not bridge a long gap: there, history has more likely not been loaded yet, and flat levels would be wrong ones.
func (n *Normaliser) Clock(now calendar.Instant, out core.Sink) error {
	if from := n.known(); from.Add(limits.ClockReach) < now {
		return errors.New("this partition's time stands at " + from.String() + ", too long ago for the wall clock to move it: " +
			"load the missing market data, or run `divisor load --catch-up` if there is none")
	}
	n.advance(now, now, out)
	return nil
}

// known returns the latest time that needs no market data from this partition: its own, or a family's start.
func (n *Normaliser) known() calendar.Instant {
	from := n.Time()
	for _, f := range n.families {
		from = max(from, f.since)
	}
	return from
}

// NextDue returns the wall-clock time at which Clock will next let a level go, or 0 if no family gets frames.
func (n *Normaliser) NextDue() (due calendar.Instant) {
	for _, l := range n.lanes {
		for _, f := range l.families {
			if at := f.levelAfter(l.through) + l.lateness(); due == 0 || at < due {
				due = at
			}
		}
	}
	return due
}

func checkTime(t, now calendar.Instant) error {
	if now != 0 && t > now.Add(limits.ClockSkew) {
		return fmt.Errorf("it is stamped %s, more than %s ahead of the clock, which read %s", t, limits.ClockSkew, now)
	}
	return domain.CheckTime(t)
}

// pass moves time to a record's stamp, but never past the clock: a fast feed must not make the others late.
func (n *Normaliser) pass(t, now calendar.Instant, out core.Sink) {
	if t >= n.latest {
		n.advance(notAfter(t, now), now, out)
	}
	for _, l := range n.lanes {
		if t < l.through {
			n.late++
			break
		}
	}
}

func (n *Normaliser) beat(t, now calendar.Instant, out core.Sink) {
	n.heartbeat = max(n.heartbeat, notAfter(t, now))
	n.seal(out)
}

func notAfter(t, now calendar.Instant) calendar.Instant {
	if now != 0 {
		return min(t, now)
	}
	return t
}

// stride is the most that one frame moves live time. All the levels that a frame lets go share a transaction,
// which must stay small after an outage too.
const stride = 5 * time.Minute

func (n *Normaliser) advance(t, now calendar.Instant, out core.Sink) {
	if now != 0 && t > n.latest.Add(stride) {
		for at := max(n.known(), now.Add(-limits.ClockReach)).Add(stride); at < t; at = at.Add(stride) {
			n.latest = at
			n.seal(out)
		}
	}
	if n.latest = max(n.latest, t); n.latest >= n.nextSeal {
		n.seal(out)
	}
}

func (n *Normaliser) seal(out core.Sink) {
	n.nextSeal = math.MaxInt64
	for _, l := range n.lanes {
		l.seal(max(n.latest-l.lateness(), n.heartbeat), out)
		n.nextSeal = min(n.nextSeal, l.through+l.step()+l.lateness())
	}
}
