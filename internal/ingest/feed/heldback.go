package feed

import (
	"cmp"
	"maps"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

const (
	// heldBackDays is the span of the rows that are held back and sent together.
	heldBackDays = 183
	// noticeDays is how long before its first use a row is sent: more than the report of coming events looks ahead.
	noticeDays = 366
)

// HeldBack is the events and compositions that a long replay does not need yet. They wait encoded, which takes far
// less memory, and the stages and their broker do not hold them at all.
type HeldBack struct {
	families []*rules.Family
	batches  []heldBatch // in order
}

type heldBatch struct {
	from calendar.Date // no row is used before this day
	rows []byte        // a message.Entry, compressed
}

// HoldBack takes out of the plan's data the events and compositions that are first used long after the families start.
func (p *Plan) HoldBack() (*HeldBack, error) {
	begin := p.lastFamilyStart() + noticeDays + heldBackDays
	later := map[calendar.Date]*domain.ReferenceData{}
	var first domain.ReferenceData
	rowsFor := func(used calendar.Date) *domain.ReferenceData {
		if used < begin {
			return &first
		}
		from := used - (used-begin)%heldBackDays
		later[from] = cmp.Or(later[from], new(domain.ReferenceData))
		return later[from]
	}
	for _, event := range p.Data.Events {
		rows := rowsFor(min(event.Date, cmp.Or(event.TermsDate, event.Date)))
		if event.Withdrawn { // once a family runs, it warns of a withdrawal that has no event
			rows = &first
		}
		rows.Events = append(rows.Events, event)
	}
	for _, composition := range p.Data.Compositions {
		rows := rowsFor(min(composition.Date, cmp.Or(composition.AsOf, composition.Date)))
		rows.Compositions = append(rows.Compositions, composition)
	}
	held := &HeldBack{families: p.Families}
	for _, from := range slices.Sorted(maps.Keys(later)) {
		rows, err := avro.Marshal(&message.Entry{Version: version.Newest, Reference: later[from]})
		if err != nil {
			return nil, err
		}
		held.batches = append(held.batches, heldBatch{from: from, rows: slices.Clone(s2.EncodeBetter(nil, rows))})
	}
	p.Data.Events = first.Events
	p.Data.Compositions = first.Compositions
	return held, nil
}

// lastFamilyStart returns the day by which each family has started one index.
func (p *Plan) lastFamilyStart() (last calendar.Date) {
	for _, family := range p.Families {
		if starts := p.Starts(family); len(starts) > 0 {
			last = max(last, slices.MinFunc(starts, func(a, b domain.Start) int { return cmp.Compare(a.Date, b.Date) }).Date)
		}
	}
	return last
}

// IsDue reports whether rows must be sent at a pause. At the last all are, so that whatever is wrong with one is reported.
func (h *HeldBack) IsDue(pause Pause) bool {
	return len(h.batches) > 0 && (pause.Last || h.batches[0].from <= pause.Closed+noticeDays)
}

// Send sends the rows that are due.
func (h *HeldBack) Send(to Destination, pause Pause) error {
	for h.IsDue(pause) {
		rows, err := s2.Decode(nil, h.batches[0].rows)
		if err != nil {
			return err
		}
		var held message.Entry
		if err := avro.Unmarshal(rows, &held); err != nil {
			return err
		}
		h.batches = slices.Delete(h.batches, 0, 1)
		for _, family := range h.families {
			for _, rows := range datedRows(family, held.Reference.Events, held.Reference.Compositions) {
				if err := to.Entry(&message.Entry{Family: family.Name, Reference: &rows}); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
