package replay

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/schemas"
)

// doubtfulDay is a day and the reasons that some of its closes share.
type doubtfulDay struct {
	date    calendar.Date
	reasons string
}

// standing notes the reasons for an indicative close, from the record that first lists it.
func (s *Summary) standing(standing *schemas.Standing) error {
	for _, closed := range standing.IndicativeCloses {
		if closed.Date != standing.Date {
			continue
		}
		var texts []string
		for _, reason := range closed.Reasons {
			texts = append(texts, reason.Text)
		}
		day := doubtfulDay{date: closed.Date, reasons: strings.Join(texts, "; ")}
		if !slices.Contains(s.indicative[day], standing.Index) {
			s.indicative[day] = append(s.indicative[day], standing.Index)
		}
	}
	return nil
}

// IndicativeCloses returns how many closes are indicative, and lines that list them with their reasons.
// Days in a row that have the same indices and reasons share a line.
func (s *Summary) IndicativeCloses() (count int, lines []string) {
	type span struct {
		first, last calendar.Date
		days        int
		text        string
	}
	var spans []*span
	latest := map[string]*span{}
	days := slices.SortedFunc(maps.Keys(s.indicative), func(a, b doubtfulDay) int {
		return cmp.Or(cmp.Compare(a.date, b.date), cmp.Compare(a.reasons, b.reasons))
	})
	for _, day := range days {
		count += len(s.indicative[day])
		text := table.Some(s.indicative[day]) + ": " + terminal.Text(day.reasons)
		if latest[text] == nil {
			latest[text] = &span{first: day.date, text: text}
			spans = append(spans, latest[text])
		}
		latest[text].last = day.date
		latest[text].days++
	}
	for _, span := range spans {
		if span.days == 1 {
			lines = append(lines, fmt.Sprintf("  %s %s", span.first, span.text))
		} else {
			lines = append(lines, fmt.Sprintf("  %s to %s (%d days) %s", span.first, span.last, span.days, span.text))
		}
	}
	return count, lines
}
