package correct

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// origin is the checkpoint from which a family follows its journal, or the journal's start.
// No day that the correction changes had opened there, though its frames may have been waiting.
type origin struct {
	before   calendar.Date    // the day that it must precede; 0 until that is first chosen
	progress message.Progress // zeros at the start
	cores    *chain.Family    // only to be cloned
	next     int64            // the offset at which the journal goes on
	tickers  tickers
	taken    []state.Taken
	notices  []schemas.Reject // about a checkpoint that could not be used
}

// resume makes the family begin at its origin.
func (f *family) resume(ctx context.Context, store *checkpoint.Store) error {
	list := store.Of(f.entry.Family)
	if f.origin.before == 0 {
		// A day that no correction reaches is refused from any origin.
		f.origin.before = max(f.firstNamedDay(), list.ProgressAt(list.Tail().From).Settled+1)
	}
	at := list.Before(func(p *message.Progress) bool { return p.Opened >= f.origin.before })
	err := f.resumeAt(ctx, store, at)
	if errors.Is(err, checkpoint.ErrUnusable) {
		reason := "the journal was read from its start, since " + err.Error()
		f.origin.notices = []schemas.Reject{{Family: f.entry.Family, Severity: schemas.SeverityWarning, Reason: reason}}
		return f.resumeAt(ctx, store, checkpoint.Start)
	}
	// A state does not say under which version a correction came, and so whether the other form is this correction.
	if err == nil && !f.applied && f.origin.hasTaken(f.identity.first) {
		return f.resumeAt(ctx, store, checkpoint.Start)
	}
	return err
}

func (f *family) resumeAt(ctx context.Context, store *checkpoint.Store, at int) error {
	cores, next, err := store.Resume(ctx, f.entry.Family, at)
	if err != nil {
		return err
	}
	var saved state.PriceState
	if err := cores.State(topology.PriceCalculator, &saved); err != nil {
		return err
	}
	known := &message.Entry{Reference: &domain.ReferenceData{Instruments: saved.Ledger.Instruments}}
	f.origin.progress = cores.Progress()
	f.origin.cores = cores
	f.origin.next = next
	f.origin.taken = saved.Taken
	f.origin.tickers = tickers{}
	f.origin.tickers.note(known)

	f.tickers = maps.Clone(f.origin.tickers)
	f.noteStocks(known)
	f.next = next
	f.version = saved.Version
	f.applied = f.origin.hasTaken(f.identity.full)
	f.days = map[calendar.Date]*day{}
	f.earlier = nil
	f.passedOver = map[int64]bool{}
	f.completed = false
	if f.applied {
		f.entry.Correction.ID = f.identity.full
	}
	f.chain, err = cores.Clone()
	return err
}

// waiting returns a copy of price-calculator's state, and its frames that are not yet due, as reread would give them.
func (o *origin) waiting() (saved *state.PriceState, frames []*message.Frame, err error) {
	saved = new(state.PriceState)
	if err := o.cores.State(topology.PriceCalculator, saved); err != nil {
		return nil, nil, err
	}
	queues := [][]message.Frame{saved.Seeds}
	for i := range saved.Sources {
		queues = append(queues, saved.Sources[i].Frames)
	}
	for _, queue := range queues {
		for i := range queue {
			frame := &queue[i]
			if err := frame.Unpack(); err != nil {
				return nil, nil, err
			}
			o.tickers.replaceIn(&message.Entry{Frame: frame})
			frames = append(frames, frame)
		}
	}
	return saved, frames, nil
}

// gatherWaiting shows some edits the frames that came before the origin and count after it.
func (o *origin) gatherWaiting(changes *edits) error {
	_, frames, err := o.waiting()
	for _, frame := range frames {
		changes.gather(frame)
	}
	return err
}

// withWaitingStripped returns a copy of the family at the origin, with those frames edited.
func (o *origin) withWaitingStripped(changes *edits) (*chain.Family, error) {
	saved, frames, err := o.waiting()
	if err != nil {
		return nil, err
	}
	cores, err := o.cores.Clone()
	if err != nil || len(frames) == 0 {
		return cores, err
	}
	for _, frame := range frames {
		changes.strip(frame)
	}
	return cores, cores.SetState(topology.PriceCalculator, saved)
}

func (o *origin) hasTaken(correction string) bool {
	identity := domain.CorrectionIdentity(correction)
	return slices.ContainsFunc(o.taken, func(taken state.Taken) bool { return taken.Identity == identity })
}

// goesBackFor reports whether a day had opened at the origin. If so the family must resume, from before that day.
func (f *family) goesBackFor(date calendar.Date) bool {
	if date > f.origin.progress.Opened || f.origin.next == 0 {
		return false
	}
	f.origin.before = min(date, f.origin.before-1)
	f.chain = nil
	return true
}

// firstNamedDay returns the earliest day that the correction's rows are dated, or the last of all days.
func (f *family) firstNamedDay() calendar.Date {
	correction := f.entry.Correction
	first := firstDay(correction, f.file)
	for _, date := range correction.Confirm {
		first = min(first, date)
	}
	for i := range correction.Reference.Events {
		first = min(first, correction.Reference.Events[i].Date)
	}
	return first
}

// firstEditedDay returns the earliest day whose market data completeCorrection would edit, or the last of all days.
// A day that no correction reaches does not count, since the correction is then refused.
func (f *family) firstEditedDay() calendar.Date {
	first := firstDay(cmp.Or(f.given, f.entry.Correction), f.file)
	if first == math.MaxInt32 || first <= f.chain.Progress().Settled {
		return math.MaxInt32
	}
	for _, earlier := range f.earlier {
		first = min(first, firstDay(earlier, f.file))
	}
	return first
}

// firstDay returns the earliest day that the outcome has a record of, or the last of all days.
func (o *outcome) firstDay() calendar.Date {
	first := calendar.Date(math.MaxInt32)
	for _, record := range o.records {
		first = min(first, record.Date)
	}
	return first
}
