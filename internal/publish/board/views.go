package board

import (
	"cmp"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/schemas"
)

// The API's answers, which openapi.json describes. Decimals travel as text, so that no reader rounds them.

type detailView struct {
	rowView
	PriceIndex    string     `json:"price_index"`
	PriceCurrency string     `json:"price_currency"`
	Constituents  int32      `json:"constituents"`
	Traded        int32      `json:"traded"`
	PreviousClose *string    `json:"previous_close"`
	Open          *string    `json:"open"`
	High          *string    `json:"high"`
	Low           *string    `json:"low"`
	ReferenceOpen *string    `json:"reference_open"`
	Close         *closeView `json:"close"`
}

type closeView struct {
	Date           calendar.Date `json:"date"`
	Close          string        `json:"close"`
	Status         string        `json:"status"`
	Revision       int32         `json:"revision"`
	Divisor        string        `json:"divisor"`
	Capitalisation string        `json:"capitalisation"`
}

type intradayView struct {
	Date       *calendar.Date `json:"date"`
	Step       int32          `json:"step_seconds"`
	Times      []int64        `json:"times"`
	Levels     []string       `json:"levels"`
	Indicative []bool         `json:"indicative"`
}

type historyView struct {
	Versions []versionView `json:"versions"`
	InPoints bool          `json:"in_points"`
}

type versionView struct {
	Index      string          `json:"index"`
	Name       string          `json:"name"`
	Kind       string          `json:"kind"`
	Dates      []calendar.Date `json:"dates"`
	Closes     []string        `json:"closes"`
	Revisions  []int16         `json:"revisions"`
	Indicative []bool          `json:"indicative"`
}

type noticesView struct {
	Adjustments []adjustmentView `json:"adjustments"`
	Corrections []correctionView `json:"corrections"`
}

type adjustmentView struct {
	Date          calendar.Date `json:"date"`
	Status        string        `json:"status"`
	Revision      int32         `json:"revision"`
	Cause         string        `json:"cause"`
	Stock         string        `json:"stock"`
	Section       string        `json:"section"`
	Reason        string        `json:"reason"`
	DivisorBefore string        `json:"divisor_before"`
	DivisorAfter  string        `json:"divisor_after"`
}

type correctionView struct {
	Date     calendar.Date `json:"date"`
	Revision int32         `json:"revision"`
	Was      *string       `json:"was"`
	Close    string        `json:"close"`
	Reason   string        `json:"reason"`
}

type rejectView struct {
	Time      time.Time `json:"time"`
	Stage     string    `json:"stage"`
	Family    string    `json:"family"`
	Index     string    `json:"index"`
	Severity  string    `json:"severity"`
	Reason    string    `json:"reason"`
	Topic     string    `json:"topic"`
	Partition int32     `json:"partition"`
	Offset    int64     `json:"offset"`
}

func viewClose(c *schemas.Close) *closeView {
	return &closeView{c.Date, c.Close.StringFixed(c.Decimals), c.Status, c.Revision, c.Divisor.String(), c.Capitalisation.String()}
}

func viewAdjustment(a *schemas.Adjustment) adjustmentView {
	return adjustmentView{a.Date, a.Status, a.Revision, a.Cause, a.Stock, a.Section, a.Reason, a.DivisorBefore.String(), a.DivisorAfter.String()}
}

func (s *store) detail(x *index) detailView {
	ofToday := func(level decimal.NullDecimal) *string {
		if !level.Valid || x.day != x.newest.date {
			return nil
		}
		return new(level.Decimal.StringFixed(x.newest.decimals))
	}
	return detailView{
		PriceCurrency: x.root().currency,
		PreviousClose: x.previousClose(),
		rowView:       x.row(s.judge().of(x)), PriceIndex: x.root().code, Constituents: x.newest.constituents, Traded: x.newest.traded,
		Open: ofToday(x.open), High: ofToday(x.high), Low: ofToday(x.low), ReferenceOpen: ofToday(x.referenceOpen), Close: x.close,
	}
}

// intradayAfter gives the levels stamped after a Unix time.
func (x *index) intradayAfter(after int64) intradayView {
	view := intradayView{Step: x.intraday.step, Times: []int64{}, Levels: []string{}, Indicative: []bool{}}
	if x.day != 0 {
		view.Date = new(x.day)
	}
	midnight := x.day.UTC().Unix()
	for _, p := range x.intraday.points {
		if at := midnight + int64(p.at); at > after {
			view.Times, view.Levels = append(view.Times, at), append(view.Levels, p.text(x.newest.decimals))
			view.Indicative = append(view.Indicative, p.indicative)
		}
	}
	return view
}

// maxVersions bounds an answer where thousands of decrements share a price index.
const maxVersions = 8

// versions lists the indices that share x's price index in the pipeline's order, always with x.
func (x *index) versions() (versions []*index) {
	root := x.root()
	for _, other := range x.family.indices {
		if other.newest.time != 0 && other.root() == root && x.comparesWith(other) {
			versions = append(versions, other)
		}
	}
	slices.SortFunc(versions, func(a, b *index) int { return cmp.Or(cmp.Compare(a.position, b.position), cmp.Compare(a.code, b.code)) })
	if slices.Index(versions, x) >= maxVersions {
		versions[maxVersions-1] = x
	}
	return versions[:min(len(versions), maxVersions)]
}

func (x *index) histories() historyView {
	view := historyView{InPoints: x.countsPoints()}
	for _, version := range x.versions() {
		closes := version.comparableHistory()
		n := len(closes)
		v := versionView{version.code, version.name, version.kind, make([]calendar.Date, n), make([]string, n), make([]int16, n), make([]bool, n)}
		for i, p := range closes {
			v.Dates[i], v.Closes[i], v.Revisions[i], v.Indicative[i] = calendar.Date(p.at), p.text(version.newest.decimals), p.revision, p.indicative
		}
		view.Versions = append(view.Versions, v)
	}
	return view
}

func (x *index) notices() noticesView {
	return noticesView{newestFirst(x.root().adjustments), newestFirst(x.corrections)}
}

func newestFirst[T any](items []T) []T {
	items = append([]T{}, items...)
	slices.Reverse(items)
	return items
}
