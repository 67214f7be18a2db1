package fxnormaliser

import (
	"cmp"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// lane collects intervals for all families on one grid, so that a trade's cost does not grow with their number.
type lane struct {
	source, sources  int32
	grid             state.Grid
	zone             *time.Location
	through          calendar.Instant
	open, spare      []*interval
	families         []*family
	firstTrades      []calendar.Instant // by stock: the earliest trade passed on for the day of its latest one
	dayFrom, dayNext calendar.Instant   // the day that the last trade fell in
}

// interval keeps the last quote of each stock and kind.
type interval struct {
	message.Frame
	trades []int32            // by stock: the place of its trade in Quotes, plus 1
	others map[quoteKey]int32 // the same for the rarer kinds
}

type quoteKey struct {
	stock int
	kind  domain.QuoteKind
}

func (n *Normaliser) lane(grid state.Grid) (*lane, error) {
	for _, l := range n.lanes {
		if l.grid == grid {
			return l, nil
		}
	}
	zone, err := time.LoadLocation(grid.Zone)
	if err != nil {
		return nil, err
	}
	l := &lane{source: n.source, sources: n.sources, grid: grid, zone: zone}
	n.lanes, n.nextSeal = append(n.lanes, l), 0
	return l, nil
}

func (l *lane) step() calendar.Instant     { return calendar.Instant(l.grid.StepMicros) }
func (l *lane) lateness() calendar.Instant { return calendar.Instant(l.grid.LatenessMicros) }

func (l *lane) subscribe(f *family) {
	l.families = append(l.families, f)
	slices.SortFunc(l.families, func(a, b *family) int { return cmp.Compare(a.Name, b.Name) })
}

// intervalOf returns the interval that a record of that stamp counts in.
func (l *lane) intervalOf(t calendar.Instant) *interval {
	t = max(t, l.through)
	at := len(l.open)
	for ; at > 0 && t < l.open[at-1].Due; at-- {
		if t >= l.open[at-1].Due-l.step() {
			return l.open[at-1]
		}
	}
	fresh := &interval{}
	if last := len(l.spare) - 1; last >= 0 {
		fresh, l.spare = l.spare[last], l.spare[:last]
	}
	fresh.Due = t - t%l.step() + l.step()
	l.open = slices.Insert(l.open, at, fresh)
	return fresh
}

func (l *lane) putQuote(q *domain.Quote, stock int) {
	in := l.intervalOf(q.Time)
	if q.Kind == domain.Traded && l.isFirst(q.Time, stock) {
		first := *q
		first.Kind = domain.FirstTraded
		in.put(&first, stock)
	}
	in.put(q, stock)
}

// isFirst errs towards yes, as after a restore: price-calculator takes the earliest that it gets.
func (l *lane) isFirst(t calendar.Instant, stock int) bool {
	if t < l.dayFrom || t >= l.dayNext {
		date := t.Date(l.zone)
		l.dayFrom, l.dayNext = date.At(0, l.zone), (date+1).At(0, l.zone)
	}
	l.firstTrades = reach(l.firstTrades, stock)
	if first := l.firstTrades[stock]; first >= l.dayFrom && first <= t {
		return false
	}
	l.firstTrades[stock] = t
	return true
}

func (in *interval) put(q *domain.Quote, stock int) {
	var place int32
	if q.Kind == domain.Traded {
		in.trades = reach(in.trades, stock)
		if place = in.trades[stock]; place == 0 {
			in.trades[stock] = int32(len(in.Quotes) + 1)
		}
	} else if place = in.others[quoteKey{stock, q.Kind}]; place == 0 {
		if in.others == nil {
			in.others = map[quoteKey]int32{}
		}
		in.others[quoteKey{stock, q.Kind}] = int32(len(in.Quotes) + 1)
	}
	if place == 0 {
		in.Quotes = append(in.Quotes, *q)
		return
	}
	if kept := &in.Quotes[place-1]; (q.Time >= kept.Time) != (q.Kind == domain.FirstTraded) {
		*kept = *q
	}
}

func (l *lane) putRate(r domain.FXRate) {
	in := l.intervalOf(r.Time)
	at := slices.IndexFunc(in.Rates, func(kept domain.FXRate) bool { return kept.Currency == r.Currency && kept.Kind == r.Kind })
	if at >= 0 && in.Rates[at].Time > r.Time {
		return
	}
	if at >= 0 {
		in.Rates = slices.Delete(in.Rates, at, at+1)
	}
	in.Rates = append(in.Rates, r)
}

func (l *lane) reopen(saved message.Frame, number func(market.ISIN) int) {
	in := &interval{Frame: message.Frame{Due: saved.Due, Rates: saved.Rates}}
	for i := range saved.Quotes {
		in.put(&saved.Quotes[i], number(saved.Quotes[i].ISIN))
	}
	l.open = append(l.open, in)
}

// seal sends the intervals that end by t, and tells each family that has a level due how far time has come.
func (l *lane) seal(t calendar.Instant, out core.Sink) {
	through := t - t%l.step()
	if through <= l.through {
		return
	}
	l.through = through
	for len(l.open) > 0 && l.open[0].Due <= through {
		in := l.open[0]
		l.open = slices.Delete(l.open, 0, 1)
		in.Through = through
		if len(l.open) > 0 && l.open[0].Due <= through {
			in.Through = in.Due
		}
		for _, f := range l.families {
			l.send(f, in.Frame, out)
		}
		in.Frame = message.Frame{Quotes: in.Quotes[:0], Rates: in.Rates[:0]}
		clear(in.trades)
		clear(in.others)
		l.spare = append(l.spare, in)
	}
	for _, f := range l.families {
		if f.told < through && f.levelAfter(f.told) <= through {
			l.send(f, message.Frame{Due: through, Through: through}, out)
		}
	}
}

// reach lengthens a list, if need be, so that it has that place.
func reach[T any](list []T, place int) []T {
	if place < len(list) {
		return list
	}
	return append(list, make([]T, place+1-len(list))...)
}
