package series

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// DaysKept is how many days of an index the later stages keep: those that a correction reaches, one before, and today.
const DaysKept = limits.CorrectionDays + 2

// outgoingPerLevel is room for a level and its usual derived ones. More of them only cost an allocation.
const outgoingPerLevel = 3

// Derivator returns a stage that adds to each batch the indices of those kinds that the table gives to it.
func Derivator(stage kinds.Stage, input, output core.Topic) core.Stage[message.Batch] {
	return core.Stage[message.Batch]{
		Name:  string(stage),
		Input: input,
		New:   func(string) core.Machine[message.Batch] { return &derivator{stage: stage, output: output} },
		Restore: func(decode func(any) error) (core.Machine[message.Batch], error) {
			d := &derivator{stage: stage, output: output}
			return d, decode(&d.DerivedState)
		},
	}
}

// derivator is a derivator's core for one family.
type derivator struct {
	state.DerivedState
	stage        kinds.Stage
	output       core.Topic
	byUnderlying map[string][]*derivedIndex // points into Indices, so it is built again when a listing changes
	trail        Trail[[]*derivedIndex]     // of byUnderlying
	levels       []message.IndexLevel       // of the outgoing batch, while Apply runs
	absent       []message.Absence          // likewise
	publisher    Publisher
}

func (d *derivator) State() any { return &d.DerivedState }

func (d *derivator) Gauges() (gauges core.Gauges) {
	for i := range d.Indices {
		if d.Indices[i].Stopped {
			gauges.Stopped++
		}
		CountStanding(&gauges, &d.Indices[i].Standing)
	}
	return gauges
}

// Apply passes a batch on, with each level followed by those that this stage derives from it.
func (d *derivator) Apply(batch *message.Batch, out core.Sink) error {
	if err := CheckLevels(batch); err != nil {
		return err
	}
	d.Version = max(d.Version, batch.Version)
	d.followRetirement(batch, out)
	d.updateListings(batch.Roster)
	if d.byUnderlying == nil && len(batch.Levels)+len(batch.Absent) > 0 {
		d.groupByUnderlying()
	}
	// The outgoing levels lie behind the incoming ones, in memory that the runtime uses again for every family's batches.
	incoming := len(batch.Levels)
	batch.Levels = slices.Grow(batch.Levels, outgoingPerLevel*incoming)
	d.levels = batch.Levels[incoming:]
	d.takeAbsences(batch, out)
	for i := range batch.Levels {
		level := &batch.Levels[i]
		d.levels = append(d.levels, *level)
		d.deriveAll(d.trail.Find(d.byUnderlying, level.Index, batch.Time), level, batch, out)
	}
	next := *batch
	next.Levels = d.levels
	next.Absent = d.absent
	d.levels = nil
	d.absent = nil
	Forward(out, d.output, &next)
	return nil
}

// CheckLevels refuses a batch that no formula could take.
func CheckLevels(batch *message.Batch) error {
	for i := range batch.Levels {
		level := &batch.Levels[i]
		if level.Previous.IsZero() && !batch.Version.Has(version.DerivedKinds) {
			return fmt.Errorf("%.40q has the level %s after a close of %s", level.Index, level.Level, level.Previous)
		}
	}
	return nil
}

// derivationOf returns how this stage derives an index, or nil if the index is withdrawn or another stage's.
func (d *derivator) derivationOf(listing *message.Listing) *kinds.Derivation {
	kind := kinds.Find(kinds.Name(listing.Kind))
	if kind == nil || kind.Stage != d.stage {
		return nil
	}
	return kind.Derivation
}

// updateListings takes new and changed listings. An index that was ever this stage's keeps its state, so that its
// sequence goes on if it comes back.
func (d *derivator) updateListings(listings []message.Listing) {
	for _, listing := range listings {
		at, found := d.find(listing.Code)
		if found {
			d.Indices[at].Listing = listing
		} else if d.derivationOf(&listing) != nil {
			d.Indices = slices.Insert(d.Indices, at, state.DerivedIndex{Listing: listing})
		}
		d.byUnderlying = nil
	}
}

// find returns where an index is in Indices, or where it would go.
func (d *derivator) find(code string) (at int, found bool) {
	return sort.Find(len(d.Indices), func(i int) int { return strings.Compare(code, d.Indices[i].Listing.Code) })
}

func (d *derivator) groupByUnderlying() {
	if cap(d.Indices)-len(d.Indices) > len(d.Indices)/8 {
		d.Indices = slices.Clone(d.Indices) // without spare room
	}
	d.trail = Trail[[]*derivedIndex]{}
	d.byUnderlying = make(map[string][]*derivedIndex, len(d.Indices)/2)
	for i := range d.Indices {
		listing := &d.Indices[i].Listing
		if derivation := d.derivationOf(listing); derivation != nil {
			index := newDerivedIndex(&d.Indices[i], derivation)
			d.byUnderlying[listing.Underlying] = append(d.byUnderlying[listing.Underlying], index)
		}
	}
	for _, indices := range d.byUnderlying {
		for _, index := range indices {
			index.dependants = d.byUnderlying[index.Listing.Code]
		}
	}
}

// deriveAll publishes the indices that have one underlying, and after each the chain that derives from it.
func (d *derivator) deriveAll(indices []*derivedIndex, underlying *message.IndexLevel, batch *message.Batch, out core.Sink) {
	for _, index := range indices {
		if !index.startedBefore(batch.Date) || index.inChain {
			continue
		}
		index.watchThreshold(underlying, batch, out)
		if index.isSuspended(underlying, batch) {
			d.noteAbsent(index, index.suspension(batch), batch, out)
			continue
		}
		d.levels = append(d.levels, *underlying)
		level := &d.levels[len(d.levels)-1]
		if err := index.derive(level, underlying, batch); err != nil {
			d.levels = d.levels[:len(d.levels)-1]
			stop(index, err, batch, out)
			d.noteStopped(index, err, underlying, batch, out)
			continue
		}
		index.Stopped = false
		d.publisher.Publish(out, batch, &index.Listing, level, &index.Levels)
		standingOf(index.DerivedIndex).NoteLevel(out, batch, level)

		index.inChain = true
		d.deriveAll(index.dependants, level, batch, out)
		index.inChain = false
	}
}

// stop marks an index as stopped, and reports why unless it was stopped already.
func stop(index *derivedIndex, why error, batch *message.Batch, out core.Sink) {
	if index.Stopped {
		return
	}
	index.Stopped = true
	out.Report(schemas.Reject{
		Family:   batch.Family,
		Index:    index.Listing.Code,
		Severity: schemas.SeverityStopped,
		Reason:   fmt.Sprintf("%s and the indices derived from it stop on %s: %v", index.Listing.Code, batch.Date, why),
	})
}
