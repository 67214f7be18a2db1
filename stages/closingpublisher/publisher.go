// Package closingpublisher is the core of closing-publisher.
//
// In go a family's batches with all its levels, in order. Out come closes with their open, high and low, the
// portfolios, and the parts of the daily files. A restated close is published again only if a figure of it changed.
package closingpublisher

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// Stage is the stage.
var Stage = core.Stage[message.Batch]{
	Name: "closing-publisher", Input: core.Decrements,
	New: func(string) core.Machine[message.Batch] { return &publisher{} },
	Restore: func(decode func(any) error) (core.Machine[message.Batch], error) {
		p := &publisher{}
		return p, decode(&p.ClosingState)
	},
}

// publisher is the core for one family.
type publisher struct {
	state.ClosingState
	byCode map[string]*state.ClosingIndex    // points into Indices, so it is built again when an index is added
	trail  series.Trail[*state.ClosingIndex] // of byCode
}

func (p *publisher) State() any { return &p.ClosingState }

// Apply takes a batch's levels in order, and then its portfolios if the daily files are wanted.
func (p *publisher) Apply(batch *message.Batch, out core.Sink) error {
	if err := series.CheckLevels(batch); err != nil {
		return err
	}
	if batch.Freed {
		*p = publisher{}
	}
	p.updateListings(batch.Roster)
	if p.byCode == nil && len(batch.Levels)+len(batch.Ranges)+len(batch.Holdings) > 0 {
		p.indexByCode()
	}
	p.restateRanges(batch)
	p.Version = max(p.Version, batch.Version)
	report := message.Report{Version: batch.Version, Family: batch.Family, Date: batch.Date, Last: batch.EndOfDay, Coming: batch.Coming}
	report.Origin = batch.Origin
	for i := range batch.Levels {
		level := &batch.Levels[i]
		index := p.trail.Find(p.byCode, level.Index, batch.Time)
		if index == nil {
			out.Report(schemas.Reject{
				Family: batch.Family, Severity: schemas.SeverityRejected,
				Reason: fmt.Sprintf("the level %s of %.40q is of no known index", level.Level, level.Index),
			})
			continue
		}
		day := dayOf(index, batch)
		if level.Phase != schemas.StatusClosing {
			trackRange(day, level)
			continue
		}
		closed := p.publishClose(out, batch, index, day, level)
		if batch.Reported {
			report.Closes = append(report.Closes, closed)
		}
	}
	if batch.Reported {
		p.report(batch, &report, out)
	}
	return nil
}

// updateListings takes new and changed listings. A withdrawn index keeps its state.
func (p *publisher) updateListings(listings []message.Listing) {
	for _, listing := range listings {
		at, found := sort.Find(len(p.Indices), func(i int) int { return strings.Compare(listing.Code, p.Indices[i].Listing.Code) })
		if !found {
			p.Indices = slices.Insert(p.Indices, at, state.ClosingIndex{})
			p.byCode = nil
		}
		p.Indices[at].Listing = listing
	}
}

func (p *publisher) indexByCode() {
	p.Indices = slices.Clone(p.Indices) // without spare room
	p.trail = series.Trail[*state.ClosingIndex]{}
	p.byCode = make(map[string]*state.ClosingIndex, len(p.Indices))
	for i := range p.Indices {
		p.byCode[p.Indices[i].Listing.Code] = &p.Indices[i]
	}
}

// report publishes the batch's holdings, and passes the batch on as the next part of its date's files.
func (p *publisher) report(batch *message.Batch, report *message.Report, out core.Sink) {
	issue := findOrAddDay(&p.Issues, batch.Date, state.Issue{Date: batch.Date}, func(i *state.Issue) schemas.Date { return i.Date })
	if issue.Complete {
		*issue = state.Issue{Date: batch.Date, Revision: issue.Revision + 1}
	}
	for _, holding := range batch.Holdings {
		if index := p.byCode[holding.Index]; index != nil {
			index.Holdings++
			holding.Sequence = index.Holdings
			holding.Revision = issue.Revision
			out.Emit(core.Portfolios, holding.Index, &holding)
			report.Holdings = append(report.Holdings, holding)
		}
	}
	if len(report.Closes)+len(report.Holdings)+len(report.Coming) > 0 || report.Last {
		report.Revision = issue.Revision
		report.Part = issue.Parts
		issue.Parts++
		issue.Complete = report.Last
		out.Emit(core.Reports, batch.Family, report)
	}
}

// dayOf returns an index's record of the batch's date, which it adds if there is none.
func dayOf(index *state.ClosingIndex, batch *message.Batch) *state.ClosingDay {
	return findOrAddDay(&index.Days, batch.Date, state.ClosingDay{Date: batch.Date}, func(d *state.ClosingDay) schemas.Date { return d.Date })
}

// findOrAddDay returns the item of a day in a list of recent days, oldest first.
// If there is none it adds fresh, which is of that day, and drops the oldest of a full list.
func findOrAddDay[T any](list *[]T, day schemas.Date, fresh T, date func(*T) schemas.Date) *T {
	at := len(*list)
	for ; at > 0 && date(&(*list)[at-1]) >= day; at-- {
		if date(&(*list)[at-1]) == day {
			return &(*list)[at-1]
		}
	}
	if len(*list) >= series.DaysKept && at > 0 {
		*list = slices.Delete(*list, 0, 1)
		at--
	}
	*list = slices.Insert(*list, at, fresh)
	return &(*list)[at]
}
