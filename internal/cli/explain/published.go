package explain

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/schemas"
)

// records is the latest revision of what was published about a question's day, by a deployment or by the cores in memory.
type records struct {
	Question
	family      string // the index's; empty until one of its records is seen
	closes      map[string]*schemas.Close
	derivations map[string]*schemas.Derivation
	holdings    map[string][]schemas.Holding
	adjustments map[string][]schemas.Adjustment
	standing    schemas.Standing // the index's latest
	level       *schemas.Level   // the one asked for, as first published
	nearest     neighbours
}

func newRecords(question Question) *records {
	return &records{
		Question:    question,
		closes:      map[string]*schemas.Close{},
		derivations: map[string]*schemas.Derivation{},
		holdings:    map[string][]schemas.Holding{},
		adjustments: map[string][]schemas.Adjustment{},
	}
}

// Emit keeps a record if it is of the day. A portfolio's first row, and a correction, drop what they restate.
func (d *records) Emit(_ core.Topic, _ string, record any) {
	switch r := record.(type) {
	case *schemas.Level:
		d.noteLevel(r)
	case *schemas.Close:
		if r.Index == d.Index {
			d.family = r.Family
		}
		if r.Date == d.When.date {
			d.closes[r.Index] = r
		}
	case *schemas.Derivation:
		if r.Date == d.When.date {
			d.derivations[r.Index] = r
		}
	case *schemas.Standing:
		if r.Index == d.Index {
			d.standing = *r
		}
	case *schemas.Holding:
		if r.Date == d.When.date && r.Status == schemas.HoldingAtClose {
			if r.Position == 1 {
				d.holdings[r.Index] = nil
			}
			d.holdings[r.Index] = append(d.holdings[r.Index], *r)
		}
	case *schemas.Adjustment:
		if r.Date == d.When.date {
			if r.Cause == "correction" {
				d.adjustments[r.Index] = nil
			}
			d.adjustments[r.Index] = append(d.adjustments[r.Index], *r)
		}
	}
}

func (d *records) noteLevel(level *schemas.Level) {
	if level.Index != d.Index {
		return
	}
	d.family = level.Family
	if d.When.isDay() || !d.isPhase(level.Phase) {
		return
	}
	if level.Time.Equal(d.When.clock) {
		d.level = level
	} else if level.Date == d.When.date {
		d.nearest.note(level.Time, d.When.clock)
	}
}

// root returns the close of the price index at the end of the index's chain of underlyings. The index must have a close.
func (d *records) root() *schemas.Close {
	root := d.closes[d.Index]
	for range len(d.closes) { // No chain is longer, unless its closes form a circle.
		underlying := d.closes[root.Underlying]
		if underlying == nil {
			break
		}
		root = underlying
	}
	return root
}

// headline returns the level asked for as it was published, with nothing about how it came about, or nil.
func (d *records) headline() *Explanation {
	e := &Explanation{Index: d.Index, Source: fromPublished}
	closed := d.closes[d.Index]
	switch {
	case d.level != nil:
		e.Date = d.level.Date
		e.Time = d.level.Time.UTC()
		e.Phase = d.level.Phase
		e.Status = d.level.Status
		e.setFigures(d.level.Level, d.level.Change, d.level.ChangePercent, d.level.Decimals)
		return e
	case closed == nil || !d.When.isDay() || (d.ReferenceOpen && !closed.ReferenceOpen.Valid):
		return nil
	}
	e.Name = closed.Name
	e.Date = closed.Date
	e.Time = closed.Time.UTC()
	e.Revision = closed.Revision
	e.Correction = closed.Correction
	if d.ReferenceOpen { // a close has neither its status nor its change
		e.Phase = schemas.StatusReferenceOpen
		e.Level = closed.ReferenceOpen.Decimal.StringFixed(closed.Decimals)
		return e
	}
	e.Phase = schemas.StatusClosing
	e.Status = closed.Status
	e.setFigures(closed.Close, closed.Change, closed.ChangePercent, closed.Decimals)
	return e
}

func (e *Explanation) setFigures(level, change, percent decimal.Decimal, decimals int32) {
	e.Level = level.StringFixed(decimals)
	e.Change = change.StringFixed(decimals)
	e.ChangePercent = percent.StringFixed(4)
}

// explain returns what published records alone tell, or nil if they lack the level. why says why the journal is not used.
func (d *records) explain(why error) *Explanation {
	e := d.headline()
	if e == nil {
		return nil
	}
	e.note("The journal is not used: %v.", why)
	if !d.When.isDay() || d.ReferenceOpen {
		e.note("Without it only a close can be explained: no other level's prices are published.")
		return e
	}
	e.note("Without it these are missing: the terms of dividends, previous exchange rates, the time and kind of prices and rates, and who entered or left.")
	e.IndicativeCloses = d.indicativeCloses()
	for _, closed := range d.standing.IndicativeCloses {
		if closed.Date == e.Date {
			e.setDoubts(closed.Reasons, time.UTC)
		}
	}
	root := d.root()
	e.Price = d.priceIndex(root)
	if len(e.Price.Constituents) == 0 {
		e.note("The portfolio of %s on that day is no longer on the topic portfolios.", root.Index)
	} else {
		e.check(root.Index, divide(e.Price.sum((*Constituent).value), root.Divisor), root.Unrounded)
	}
	d.addDerived(e, root, root)
	return e
}

// indicativeCloses returns the dates of the index's earlier closes that are indicative.
func (d *records) indicativeCloses() (dates []calendar.Date) {
	for _, closed := range d.standing.IndicativeCloses {
		if closed.Date < d.When.date {
			dates = append(dates, closed.Date)
		}
	}
	return dates
}

func (e *Explanation) setDoubts(reasons []schemas.Reason, zone *time.Location) {
	for _, r := range reasons {
		e.Doubts = append(e.Doubts, Doubt{Kind: r.Kind, Stock: r.Stock, Currency: r.Currency, Since: r.Since.In(zone), Text: r.Text})
	}
}

func (d *records) priceIndex(root *schemas.Close) *PriceIndex {
	p := &PriceIndex{
		Index:          root.Index,
		Currency:       root.Currency,
		Level:          root.Unrounded,
		Previous:       root.Previous,
		PreviousDate:   root.PreviousDate,
		Divisor:        root.Divisor,
		Capitalisation: root.Capitalisation,
		Adjustments:    d.adjustmentsOf(root.Index),
	}
	for _, h := range d.holdings[root.Index] {
		p.Constituents = append(p.Constituents, Constituent{
			Member:         Member{ISIN: h.Stock, Name: h.Name, Shares: h.Shares, FreeFloat: h.FreeFloat, Capping: h.Capping},
			Currency:       h.QuoteCurrency,
			Price:          h.Price,
			Rate:           h.Rate,
			PreviousPrice:  h.PreviousPrice,
			Weight:         h.Weight,
			Points:         h.Contribution,
			DividendPoints: h.DividendPoints,
		})
	}
	p.sortByWeight()
	return p
}

func (d *records) adjustmentsOf(index string) (adjustments []Adjustment) {
	for _, a := range d.adjustments[index] {
		adjustments = append(adjustments, Adjustment{
			Cause:         a.Cause,
			Status:        a.Status,
			Stock:         a.Stock,
			Other:         a.Other,
			Section:       a.Section,
			Reason:        a.Reason,
			SharesBefore:  a.SharesBefore,
			SharesAfter:   a.SharesAfter,
			PriceBefore:   a.PriceBefore,
			PriceAfter:    a.PriceAfter,
			DivisorBefore: a.DivisorBefore,
			DivisorAfter:  a.DivisorAfter,
		})
	}
	return adjustments
}

// addDerived adds each index that derives from an underlying, and after each those of its own chain.
// It never comes back to the root, so closes that form a circle end there.
func (d *records) addDerived(e *Explanation, root, underlying *schemas.Close) {
	for _, code := range slices.Sorted(maps.Keys(d.closes)) {
		closed := d.closes[code]
		if closed.Underlying != underlying.Index || closed == root {
			continue
		}
		derived := Derived{Index: code, Kind: closed.Kind, Currency: closed.Currency, Underlying: closed.Underlying, Level: closed.Unrounded}
		kind := kinds.Find(kinds.Name(closed.Kind))
		record := d.derivations[code]
		switch {
		case kind == nil || kind.Derivation == nil:
			e.note("%s follows a formula that this version lacks: its kind is %.40q.", code, closed.Kind)
		case kind.Since != nil && (record == nil || record.Revision != closed.Revision):
			e.note("The inputs of %s cannot be read from the topic derivations.", code)
		default:
			derived.Formula = e.formula(&derived, series.PublishedInputs(closed, underlying, record), record, time.UTC)
		}
		e.Derived = append(e.Derived, derived)
		d.addDerived(e, root, closed)
	}
}

// note adds a remark, which may quote users' text.
func (e *Explanation) note(format string, args ...any) {
	e.Notes = append(e.Notes, terminal.Text(fmt.Sprintf(format, args...)))
}
