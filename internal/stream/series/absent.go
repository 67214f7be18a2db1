package series

import (
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

func standingOf(index *state.DerivedIndex) Standing {
	return Standing{IndexStanding: &index.Standing, Listing: &index.Listing, Levels: index.Levels}
}

// takeAbsences passes a batch's absences on, each followed by those of the indices that this stage derives from it.
func (d *derivator) takeAbsences(batch *message.Batch, out core.Sink) {
	for _, absence := range batch.Absent {
		d.absent = append(d.absent, absence)
		at, found := d.find(absence.Index)
		if found && d.Indices[at].Listing.Kind == "" && d.Indices[at].Standing.State != "" { // withdrawn
			standingOf(&d.Indices[at]).NoteAbsence(out, batch, absence.Why)
		}
		for _, index := range d.byUnderlying[absence.Index] {
			d.noteAbsent(index, absence.Why, batch, out)
		}
	}
}

// noteAbsent gives an index without a level its standing, and the chain that derives from it too.
func (d *derivator) noteAbsent(index *derivedIndex, why doubt.Doubt, batch *message.Batch, out core.Sink) {
	if !index.startedBefore(batch.Date) || index.inChain {
		return
	}
	changed := standingOf(index.DerivedIndex).NoteAbsence(out, batch, why)
	if !changed && batch.Settled == 0 {
		return
	}
	d.absent = append(d.absent, message.Absence{Index: index.Listing.Code, Why: why})
	index.inChain = true
	for _, dependant := range index.dependants {
		d.noteAbsent(dependant, why, batch, out)
	}
	index.inChain = false
}

// noteStopped gives its standing to an index whose level could not be calculated.
func (d *derivator) noteStopped(index *derivedIndex, why error, underlying *message.IndexLevel, batch *message.Batch, out core.Sink) {
	if batch.Restated && underlying.Phase != schemas.StatusClosing {
		return
	}
	stopped := doubt.Doubt{Kind: doubt.Stopped, Date: batch.Date, Since: batch.Time, Detail: index.Listing.Code + ": " + why.Error()}
	d.noteAbsent(index, stopped.Clipped(), batch, out)
}
