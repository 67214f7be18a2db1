package explain

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// watcher watches the cores run one family, and makes the explanation when the level comes by. A close is made again
// each time that it is restated. It is a core.Sink and a chain.Watcher.
type watcher struct {
	*records
	zone        *time.Location // nil before the first level
	quotes      *quoteLog
	former      []*book.Constituent // the price index's at the close before the day; nil if it had none
	closesSince int                 // of the days after the one asked for
	stopped     []schemas.Reject
	err         error // the first

	stamp    calendar.Instant // of the level, once price-calculator has reached it
	restated bool
	listings map[string]message.Listing     // of the price index and all that derive from it
	levels   map[string]*message.IndexLevel // theirs, as far as they have come
	draft    *Explanation                   // it has a source once the index asked for has had its level
}

func newWatcher(question Question) *watcher {
	return &watcher{records: newRecords(question), quotes: newQuoteLog()}
}

// Emit implements core.Sink.
func (w *watcher) Emit(topic core.Topic, key string, record any) {
	if entry, isEntry := record.(*message.Entry); isEntry {
		w.quotes.noteCommand(entry.Command)
	}
	w.records.Emit(topic, key, record)
}

// takeRecord is Emit for a record that is still encoded. It decodes only what can matter.
func (w *watcher) takeRecord(record chain.Record) {
	isWanted := record.Date == w.When.date && (record.Topic != core.Levels || record.Index == w.Index)
	if record.Topic == core.Standings {
		isWanted = record.Index == w.Index
	}
	if !isWanted {
		return
	}
	value, err := record.Value()
	w.err = cmp.Or(w.err, err)
	w.Emit(record.Topic, record.Index, value)
}

// Report keeps why indices stopped.
func (w *watcher) Report(reject schemas.Reject) {
	if reject.Severity == schemas.SeverityStopped {
		w.stopped = append(w.stopped, reject)
	}
}

// hasSeenEnough reports whether no later entry can change the answer.
func (w *watcher) hasSeenEnough() bool {
	if w.When.isDay() {
		return w.closesSince > limits.CorrectionDays
	}
	return w.level != nil || !w.nearest.after.IsZero() || w.closesSince > 0
}

// Witness implements state.Witness.
func (w *watcher) Witness(v state.Valuation) {
	if w.zone == nil {
		w.zone = v.Rules.Zone
		w.When = w.When.in(w.zone)
	}
	batch := v.Batch
	isClose := v.Book.Date == batch.Date
	switch {
	case batch.Date > w.When.date:
		if isClose && !batch.Restated {
			w.closesSince++
		}
		return
	case isClose:
		w.quotes.noteClose(&v)
	}
	isAsked := isClose
	if !w.When.isDay() {
		isAsked = !batch.Restated && batch.Time == calendar.InstantOf(w.When.clock)
	}
	if batch.Date == w.When.date && isAsked {
		w.begin(&v)
	} else if batch.Date < w.When.date && isClose {
		w.noteFormer(&v)
	}
}

func (w *watcher) noteFormer(v *state.Valuation) {
	w.former = nil
	basket := v.Book.Basket(rootOf(v.Family.Roster, w.Index))
	if basket != nil && basket.Running() {
		w.former = basket.Members
	}
}

// rootOf returns the code at the end of an index's chain of underlyings.
func rootOf(roster []message.Listing, index string) string {
	for range roster { // no chain is longer
		at, found := slices.BinarySearchFunc(roster, index, func(l message.Listing, code string) int { return cmp.Compare(l.Code, code) })
		if !found || roster[at].Underlying == "" {
			break
		}
		index = roster[at].Underlying
	}
	return index
}

// begin drafts the explanation with the price index's part, if that has the level.
func (w *watcher) begin(v *state.Valuation) {
	w.draft = nil
	root := rootOf(v.Family.Roster, w.Index)
	at := slices.IndexFunc(v.Batch.Levels, func(level message.IndexLevel) bool { return level.Index == root && w.isPhase(level.Phase) })
	if at < 0 {
		return
	}
	w.stamp = v.Batch.Time
	w.restated = v.Batch.Restated
	w.levels = map[string]*message.IndexLevel{}
	w.listings = map[string]message.Listing{}
	for _, listing := range v.Family.Roster {
		if rootOf(v.Family.Roster, listing.Code) == root {
			w.listings[listing.Code] = listing
		}
	}
	w.draft = &Explanation{Index: w.Index, Date: v.Batch.Date, Time: w.stamp.Time().In(w.zone)}
	p := portfolio{Valuation: v, level: &v.Batch.Levels[at], basket: v.Book.Basket(root), quotes: w.quotes}
	w.draft.Price = p.explain(w.draft, w.former, w.listings)
}

// Derived implements chain.Watcher. The levels of one stamp may come in several batches, each after its underlying's.
func (w *watcher) Derived(family *chain.Family, batch *message.Batch) {
	isRelated := func(level message.IndexLevel) bool { return w.listings[level.Index].Code != "" }
	if w.draft == nil || batch.Time != w.stamp || batch.Restated != w.restated || !slices.ContainsFunc(batch.Levels, isRelated) {
		return
	}
	saved, err := derivedStates(family)
	w.err = cmp.Or(w.err, err)
	for i := range batch.Levels {
		level := &batch.Levels[i]
		listing, isListed := w.listings[level.Index]
		if !isListed || !w.isPhase(level.Phase) {
			continue
		}
		w.levels[level.Index] = level
		if level.Index == w.Index {
			w.setHeadline(level, &listing)
		}
		if index := saved[level.Index]; index != nil && w.levels[listing.Underlying] != nil {
			w.addDerived(index, level, batch)
		}
	}
}

// derivedStates returns each derived index's state, from the stage that calculates its kind.
func derivedStates(family *chain.Family) (map[string]*state.DerivedIndex, error) {
	indices := map[string]*state.DerivedIndex{}
	for _, stage := range []kinds.Stage{kinds.ReturnDerivator, kinds.DecrementDerivator} {
		var saved state.DerivedState
		if err := family.State(string(stage), &saved); err != nil {
			return nil, err
		}
		for i := range saved.Indices {
			index := &saved.Indices[i]
			if kind := kinds.Find(kinds.Name(index.Listing.Kind)); kind != nil && kind.Stage == stage {
				indices[index.Listing.Code] = index
			}
		}
	}
	return indices, nil
}

// setHeadline takes the level asked for, with the adjustments and standings that were published before it.
func (w *watcher) setHeadline(level *message.IndexLevel, listing *message.Listing) {
	e := w.draft
	e.Source = fromCalculation
	e.Name = listing.Name
	e.Phase = level.Phase
	e.Status = series.Status(level)
	change, percent := series.Change(level, listing.Decimals)
	e.setFigures(exact.Round(level.Level.Decimal(), listing.Decimals), change, percent, listing.Decimals)
	e.Doubts = nil
	e.setDoubts(series.Reasons(level.Doubts), w.zone)
	e.IndicativeCloses = w.indicativeCloses()
	e.Price.Adjustments = w.adjustmentsOf(e.Price.Index)
}

func (w *watcher) addDerived(index *state.DerivedIndex, level *message.IndexLevel, batch *message.Batch) {
	listing := &index.Listing
	inputs, record, err := series.Recall(index, w.levels[listing.Underlying], batch)
	if err != nil {
		w.err = cmp.Or(w.err, err)
		return
	}
	derived := Derived{Index: listing.Code, Kind: listing.Kind, Currency: string(listing.Currency), Underlying: listing.Underlying, Level: level.Level.Decimal()}
	derived.Formula = w.draft.formula(&derived, inputs, record, w.zone)
	// One entry can send a close twice.
	w.draft.Derived = slices.DeleteFunc(w.draft.Derived, func(known Derived) bool { return known.Index == derived.Index })
	w.draft.Derived = append(w.draft.Derived, derived)
}

// explanation returns the answer, or why there is none.
func (w *watcher) explanation() (*Explanation, error) {
	if w.err != nil {
		return nil, w.err
	}
	e := w.draft
	if e == nil || e.Source == "" {
		message := w.noLevel(w.nearest)
		for _, reject := range w.stopped {
			message += "\n" + terminal.Reject(&reject)
		}
		return nil, errors.New(message)
	}
	if closed := w.closes[w.Index]; closed != nil && w.When.isDay() {
		e.Revision = closed.Revision
		e.Correction = closed.Correction
	}
	e.Derived = inChainOrder(e.Derived, e.Price.Index)
	return e, nil
}

// inChainOrder returns the indices that derive from an underlying, by code, and after each those of its own chain.
func inChainOrder(all []Derived, underlying string) (ordered []Derived) {
	var next []Derived
	for i := range all {
		if all[i].Underlying == underlying {
			next = append(next, all[i])
		}
	}
	slices.SortFunc(next, func(a, b Derived) int { return cmp.Compare(a.Index, b.Index) })
	for _, derived := range next {
		ordered = append(ordered, derived)
		ordered = append(ordered, inChainOrder(all, derived.Index)...)
	}
	return ordered
}
