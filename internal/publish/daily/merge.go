package daily

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/divisor-index/divisor/internal/stream/message"
)

// gathering holds the sets that some parts of a spread family have made of one date and revision, by their keys.
type gathering struct {
	folder string
	sets   map[string]*set
}

// gather takes the finished set of one part of a spread family, and returns the family's once every part has given its
// own. All parts go through the same dates and revisions in the same order, so the error names those that were passed.
func (a *Assembler) gather(finished *set, last *message.Report) (whole *set, err error) {
	waiting := a.gatherings[last.Family]
	at := slices.IndexFunc(waiting, func(g gathering) bool { return g.folder == finished.folder })
	if at < 0 {
		at = len(waiting)
		waiting = append(waiting, gathering{folder: finished.folder, sets: map[string]*set{}})
	}
	sets := waiting[at].sets
	sets[last.Origin.Key] = finished
	if len(sets) >= int(last.Origin.Parts) {
		whole = newSet(finished.folder, last.Version)
		whole.merge(slices.Collect(maps.Values(sets)))
		for _, passed := range waiting[:at] {
			err = errors.Join(err, fmt.Errorf("the daily files %s have only the rows of %v", passed.folder, slices.Sorted(maps.Keys(passed.sets))))
		}
		waiting = slices.Delete(waiting, 0, at+1)
	}
	a.gatherings[last.Family] = waiting
	if len(waiting) == 0 {
		delete(a.gatherings, last.Family)
	}
	return whole, err
}

// merge fills a new set with the rows of others, which share no index.
func (s *set) merge(others []*set) {
	for at, merged := range s.sheets() {
		var sheets []*sheet
		for _, other := range others {
			sheets = append(sheets, other.sheets()[at])
		}
		merged.merge(sheets)
	}
}

// merge adds the rows of other sheets in the order that one partition gives: that of their price indices' codes.
func (s *sheet) merge(others []*sheet) {
	type rows struct {
		priceIndex string
		text       []byte
	}
	var all []rows
	for _, other := range others {
		text := other.flushed()
		for _, run := range slices.Backward(other.runs) {
			all = append(all, rows{run.priceIndex, text[run.from:]})
			text = text[:run.from]
		}
		s.rows += other.rows
	}
	slices.SortFunc(all, func(a, b rows) int { return cmp.Compare(a.priceIndex, b.priceIndex) })
	s.flushed()
	for _, run := range all {
		s.text.Write(run.text)
	}
}
