package series

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// DaysKept is how many days of an index the later stages keep: those that a correction reaches, one before, and today.
const DaysKept = limits.CorrectionDays + 2

// Derivation is a stage that adds indices to each batch.
type Derivation struct {
	Name          string
	Input, Output core.Topic
	Kinds         []rules.Kind
	// Formula returns an index's level from its previous close and its underlying's level.
	Formula func(index *message.Listing, previous decimal.Decimal, underlying *message.IndexLevel, batch *message.Batch) (decimal.Decimal, error)
}

// Stage returns the stage.
func (d Derivation) Stage() core.Stage[message.Batch] {
	return core.Stage[message.Batch]{
		Name: d.Name, Input: d.Input,
		New: func(string) core.Machine[message.Batch] { return &deriver{Derivation: d} },
		Restore: func(decode func(any) error) (core.Machine[message.Batch], error) {
			m := &deriver{Derivation: d}
			return m, decode(&m.DerivedState)
		},
	}
}

type deriver struct {
	Derivation
	state.DerivedState
	byUnderlying map[string][]*derived // nil once the roster changes
	levels       []message.IndexLevel
}

// derived is an index, with its previous close as it was last looked up.
type derived struct {
	*state.DerivedIndex
	closeWas exact.Fixed
	previous decimal.Decimal
}

func (m *deriver) State() any { return &m.DerivedState }

func (m *deriver) Gauges() (g core.Gauges) {
	for i := range m.Indices {
		if m.Indices[i].Stopped {
			g.Stopped++
		}
	}
	return g
}

func (m *deriver) Apply(batch *message.Batch, out core.Sink) error {
	if err := CheckLevels(batch); err != nil {
		return err
	}
	m.enrol(batch.Roster)
	next := *batch
	next.Levels = m.levels[:0]
	for i := range batch.Levels {
		underlying := &batch.Levels[i]
		next.Levels = append(next.Levels, *underlying)
		for _, index := range m.byUnderlying[underlying.Index] {
			if level, ok := m.derive(index, underlying, batch, out); ok {
				Publish(out, batch, &index.Listing, &level, &index.Levels)
				next.Levels = append(next.Levels, level)
			}
		}
	}
	m.levels = next.Levels
	Forward(out, m.Output, &next)
	return nil
}

// CheckLevels refuses a batch that no formula could take.
func CheckLevels(batch *message.Batch) error {
	for i := range batch.Levels {
		if level := &batch.Levels[i]; !level.Previous.IsPositive() || level.Level.IsNegative() {
			return fmt.Errorf("%.40q has the level %s after a close of %s", level.Index, level.Level, level.Previous)
		}
	}
	return nil
}

func (m *deriver) enrol(roster []message.Listing) {
	for _, listing := range roster {
		at, found := slices.BinarySearchFunc(m.Indices, listing.Code, func(d state.DerivedIndex, code string) int { return cmp.Compare(d.Listing.Code, code) })
		if found {
			m.Indices[at].Listing = listing
		} else if slices.Contains(m.Kinds, rules.Kind(listing.Kind)) {
			m.Indices = slices.Insert(m.Indices, at, state.DerivedIndex{Listing: listing})
		}
		m.byUnderlying = nil
	}
	if m.byUnderlying == nil {
		m.byUnderlying = map[string][]*derived{}
		for i := range m.Indices {
			if listing := &m.Indices[i].Listing; slices.Contains(m.Kinds, rules.Kind(listing.Kind)) {
				m.byUnderlying[listing.Underlying] = append(m.byUnderlying[listing.Underlying], &derived{DerivedIndex: &m.Indices[i]})
			}
		}
	}
}

func (m *deriver) derive(index *derived, underlying *message.IndexLevel, batch *message.Batch, out core.Sink) (message.IndexLevel, bool) {
	level := *underlying
	if start := index.Listing.StartDate; start == 0 || start >= batch.Date {
		return level, false
	}
	level.Index = index.Listing.Code
	var err error
	if level.Previous, err = index.previousClose(batch); err == nil {
		level.Level, err = m.Formula(&index.Listing, level.Previous, underlying, batch)
	}
	if err == nil && !level.Level.IsPositive() {
		err = fmt.Errorf("its level would be %s", level.Level.Round(6))
	}
	if err == nil {
		err = domain.CheckLevel(level.Level, level.Previous)
	}
	if level.Phase == schemas.StatusClosing {
		err = index.keep(batch, level.Level, err)
	}
	if err != nil && !index.Stopped {
		out.Report(schemas.Reject{
			Family: batch.Family, Index: level.Index, Severity: schemas.SeverityStopped,
			Reason: fmt.Sprintf("%s and the indices derived from it stop on %s: %v", level.Index, batch.Date, err),
		})
	}
	index.Stopped = err != nil
	return level, err == nil
}

func (d *derived) previousClose(batch *message.Batch) (decimal.Decimal, error) {
	if d.Listing.StartDate >= batch.PreviousDate {
		return exact.Round(d.Listing.StartLevel, exact.Places), nil
	}
	for _, known := range slices.Backward(d.Closes) {
		if known.Date == batch.PreviousDate {
			if known.Level != d.closeWas {
				d.closeWas, d.previous = known.Level, known.Level.Decimal()
			}
			return d.previous, nil
		}
	}
	return decimal.Zero, errors.New("it has no close of " + batch.PreviousDate.String() + ": correct that day, or give it a new start")
}

// keep makes a close the latest known, or, after a fault, leaves the day without one.
func (d *derived) keep(batch *message.Batch, level decimal.Decimal, fault error) error {
	d.Closes = slices.DeleteFunc(d.Closes, func(known state.DatedLevel) bool { return known.Date >= batch.Date })
	if fault != nil {
		return fault
	}
	fixed, err := exact.NewFixed(level)
	if err == nil {
		d.Closes = append(d.Closes, state.DatedLevel{Date: batch.Date, Level: fixed})
		d.Closes = slices.Delete(d.Closes, 0, max(0, len(d.Closes)-DaysKept))
	}
	return err
}
