package factsheet

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/publish/history"
	"github.com/divisor-index/divisor/schemas"
)

// section is a price index and the indices that derive from it.
type section struct {
	*version
	Versions   []*version // those with returns, the price index first
	Counters   []*version // those without, such as dividend points
	LeftOut    int        // versions
	Years      []yearRow  // latest first
	Chart      chart
	Drawdowns  chart
	Comparison *comparison
	Weights    *weights
	Reviews    []review // latest first
	Turnover   decimal.NullDecimal
}

// version is one index of a section.
type version struct {
	*rules.Index
	statistics
	Label, Class string // of its kind, and of its line in the chart
	Start        point
	Last         *schemas.Close
	Indicative   int

	series series
}

// year is a calendar year of a series.
type year struct {
	Number int
	Span   string // says which part it is, if not all
}

type yearRow struct {
	year
	Returns    []decimal.NullDecimal // by version
	Volatility decimal.NullDecimal   // this and the drawdown are of the price index
	Drawdown   decimal.Decimal
}

type review struct {
	rules.Schedule
	history.Index
}

// versionsOf returns a price index and all that derive from it, in the pipeline's order.
func versionsOf(family *rules.Family, price *rules.Index) (indices []*rules.Index) {
	within := map[string]bool{}
	for i := range family.Indices {
		if index := &family.Indices[i]; index.Code == price.Code || within[index.Underlying] {
			within[index.Code] = true
			indices = append(indices, index)
		}
	}
	return indices
}

// newSection describes some indices that have closes, of which the first is the price index.
func newSection(h *history.History, indices []*rules.Index, closes closesByIndex, published *Published) *section {
	s := &section{}
	for i, index := range indices {
		if i >= limits.FactsheetVersions && !published.isFor(index) {
			s.LeftOut++
			continue
		}
		s.add(index, recordOf(index, closes[index.Code]))
	}
	s.version = s.Versions[0]
	for _, v := range s.Versions {
		if published.isFor(v.Index) {
			s.Comparison = compare(v.series, published, &h.Family.Calendar)
		}
	}
	s.addCharts()
	s.addYears(&h.Family.Calendar)
	s.addReviews(h.Reviews)
	s.Weights = newWeights(h.Portfolios[s.Code])
	return s
}

func (p *Published) isFor(index *rules.Index) bool { return p != nil && p.Index == index.Code }

func (s *section) add(index *rules.Index, r record) {
	v := &version{Index: index, Label: kinds.Find(index.Kind).Label, Last: r.last, Indicative: r.indicative, series: r.series}
	if len(r.series) < 2 {
		s.Counters = append(s.Counters, v)
		return
	}
	v.Class = fmt.Sprintf("v%d", len(s.Versions)%limits.FactsheetVersions)
	v.Start = r.series.first()
	v.statistics = r.series.statistics()
	s.Versions = append(s.Versions, v)
}

// addCharts starts the price index at 100. A line that begins later joins the line that it is measured against.
func (s *section) addCharts() {
	var lines []line
	drawn := map[string]series{}
	add := func(l line, joins string) {
		start := decimal.NewFromInt(100)
		if before := drawn[joins].through(l.series.first().Date); len(before) > 0 {
			start = before.last().Level
		}
		l.series = l.series.scaled(l.series.first().Level, start)
		lines = append(lines, l)
	}
	for _, v := range s.Versions {
		add(line{Label: cmp.Or(v.Name, v.Code), Class: v.Class, series: v.series}, v.Underlying)
		drawn[v.Code] = lines[len(lines)-1].series
	}
	if c := s.Comparison; c != nil {
		add(line{Label: c.Name, Class: "published", series: c.Theirs}, c.Index)
	}
	s.Chart = levelChart("Growth of 100", lines)
	s.Drawdowns = percentChart("Drawdown of "+s.Code, s.series.drawdowns())
}

// yearsOf returns the years in which a series has a return, the latest first.
func yearsOf(s series, days *calendar.Calendar) (years []year) {
	const dayAndMonth = "2 Jan"
	for number := s.last().Date.UTC().Year(); number >= s.first().Date.UTC().Year(); number-- {
		part := s.inYear(number)
		if part == nil {
			continue
		}
		y := year{Number: number}
		if from := part.first().Date; from != days.Previous(calendar.NewDate(number, time.January, 1)) {
			y.Span = "from " + from.UTC().Format(dayAndMonth) + " "
		}
		if to := part.last().Date; days.Next(to).UTC().Year() == number {
			y.Span += "to " + to.UTC().Format(dayAndMonth)
		}
		years = append(years, y)
	}
	return years
}

// addYears gives a version a return only where it covers the same days as the price index.
func (s *section) addYears(days *calendar.Calendar) {
	for _, y := range yearsOf(s.series, days) {
		price := s.series.inYear(y.Number)
		row := yearRow{year: y, Volatility: price.volatility(), Drawdown: price.deepestDrawdown().Depth}
		for _, v := range s.Versions {
			var cell decimal.NullDecimal
			if part := v.series.inYear(y.Number); part != nil && part.first().Date == price.first().Date && part.last().Date == price.last().Date {
				cell = decimal.NewNullDecimal(part.totalReturn())
			}
			row.Returns = append(row.Returns, cell)
		}
		s.Years = append(s.Years, row)
	}
}

func (s *section) addReviews(reviews []history.Review) {
	var sum decimal.Decimal
	for _, r := range slices.Backward(reviews) {
		for _, index := range r.Indices {
			if index.Code != s.Code {
				continue
			}
			s.Reviews = append(s.Reviews, review{r.Schedule, index})
			if !index.Launch {
				sum = sum.Add(index.Turnover)
			}
		}
	}
	if days := s.series.last().Date - s.Start.Date; len(s.Reviews) > 0 && days >= shortestYear {
		s.Turnover = decimal.NewNullDecimal(ratio(sum.Mul(daysPerYear), whole(days)))
	}
}
