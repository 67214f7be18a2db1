package fxnormaliser

import (
	"fmt"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// family is served under all its pipeline files at once. Which one is in force is price-calculator's business:
// a frame too many changes no level.
type family struct {
	state.Subscriber
	files     []*rules.Family
	since     calendar.Instant
	only      map[market.ISIN]bool // nil for every stock
	told      calendar.Instant     // the last Through sent
	from, due calendar.Instant     // due is the first level after any time in [from, due)
	narrowed  []domain.Quote
}

// Announce takes a record of the topic families. A repeat changes nothing.
func (n *Normaliser) Announce(a *message.Announcement, out core.Sink) error {
	f := n.families[a.Family]
	if f == nil {
		f = &family{Subscriber: state.Subscriber{Name: a.Family}}
		n.families[a.Family] = f
	}
	if a.Pipeline != "" {
		file, err := rules.Parse(a.Family, []byte(a.Pipeline))
		if err != nil {
			return fmt.Errorf("the pipeline file of %s: %w", a.Family, err)
		}
		f.add(file)
	}
	f.since = max(f.since, a.Since)
	if len(f.files) == 0 || f.since == 0 {
		return nil
	}
	return n.place(f, out)
}

func (f *family) add(file *rules.Family) {
	f.files = append(slices.DeleteFunc(f.files, func(known *rules.Family) bool { return known.Digest == file.Digest }), file)
	f.only, f.due = map[market.ISIN]bool{}, 0
	for _, known := range f.files {
		if len(known.Instruments) == 0 {
			f.only = nil
			return
		}
		for _, isin := range known.Instruments {
			f.only[isin] = true
		}
	}
}

// place puts a family in the lane of its grid. If it changes lanes, it first gets what the old one holds.
func (n *Normaliser) place(f *family, out core.Sink) error {
	old := f.Grid
	grid, effective := f.grid()
	if f.Effective = effective; grid == old {
		return nil
	}
	to, err := n.lane(grid)
	if err != nil {
		return err
	}
	if old == (state.Grid{}) {
		f.From = n.Time()
	}
	for _, from := range n.lanes {
		if from.grid == old {
			for _, in := range from.open {
				from.send(f, in.Frame, out)
			}
			from.families = slices.DeleteFunc(from.families, func(other *family) bool { return other == f })
		}
	}
	f.Grid = grid
	to.subscribe(f)
	n.lanes = slices.DeleteFunc(n.lanes, func(l *lane) bool { return len(l.families) == 0 })
	return nil
}

// grid returns the longest step that all the family's stamps are multiples of, and the lateness of its latest file.
func (f *family) grid() (state.Grid, calendar.Date) {
	const zoneOffsets = 15 * time.Minute
	grid, effective := f.Grid, f.Effective
	for _, file := range f.files {
		s := file.Session
		for _, d := range []time.Duration{zoneOffsets, s.Interval, s.First, s.Full.Closing, s.Half.Closing} {
			for rest := d.Microseconds(); rest != 0; {
				grid.StepMicros, rest = rest, grid.StepMicros%rest
			}
		}
		if file.Effective >= effective {
			grid.LatenessMicros, grid.Zone, effective = s.Lateness.Microseconds(), file.Zone.String(), file.Effective
		}
	}
	return grid, effective
}

// levelAfter returns the first stamp after t under any of the family's files.
func (f *family) levelAfter(t calendar.Instant) calendar.Instant {
	if t < f.from || t >= f.due {
		f.from, f.due = t, 0
		for _, file := range f.files {
			if next := file.LevelAfter(t); f.due == 0 || next < f.due {
				f.due = next
			}
		}
	}
	return f.due
}

// send writes a frame to a family's journal, in as many entries as it takes. Only the last moves time.
func (l *lane) send(f *family, frame message.Frame, out core.Sink) {
	if f.only != nil {
		f.narrowed = f.narrowed[:0]
		for _, q := range frame.Quotes {
			if f.only[q.ISIN] {
				f.narrowed = append(f.narrowed, q)
			}
		}
		frame.Quotes = f.narrowed
	}
	frame.Source, frame.Sources, frame.From = l.source, l.sources, f.From
	for len(frame.Quotes) > limits.QuotesPerFrame {
		part := frame
		part.Quotes, part.Rates, part.Through = frame.Quotes[:limits.QuotesPerFrame], nil, 0
		out.Emit(core.Journal, f.Name, &message.Entry{Family: f.Name, Frame: &part})
		frame.Quotes = frame.Quotes[limits.QuotesPerFrame:]
	}
	out.Emit(core.Journal, f.Name, &message.Entry{Family: f.Name, Frame: &frame})
	f.told = max(f.told, frame.Through)
}
