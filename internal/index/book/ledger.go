package book

import (
	"cmp"
	"slices"
	"sort"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Ledger is the reference data that the overnight steps read. Its Put methods keep it in order, and check nothing.
type Ledger struct {
	// The stocks, in order of ISIN.
	Instruments []domain.Instrument
	// The withholding tax rates, in order of country and date.
	Taxes []domain.Tax
	// The dividends and corporate actions, in order of date and identity.
	Events []domain.Event
	// The compositions, in order of date and index.
	Compositions []domain.Composition
	// The closes from which indices start, in order of date and index.
	Starts []domain.Start
	// The days from which later versions' rules hold, in order. Before the first, those of version 1 do.
	Raises []Raise `avro:"since=2"`
	// Descriptions of stocks that have been replaced, for the days that a correction calculates again, oldest first.
	Replaced []ReplacedInstrument `avro:"since=2"`
	// The interest rates, in order of series and date.
	Interest []domain.Interest `avro:"since=2"`
}

// ReplacedInstrument is how a stock was described up to a day.
type ReplacedInstrument struct {
	// The description.
	Instrument domain.Instrument
	// The last day on which it held.
	Through calendar.Date
}

// Raise says from when the book follows a version's rules.
type Raise struct {
	// The version.
	Version version.Number
	// The first day whose overnight steps and close follow it; 0 for all days.
	From calendar.Date
}

// NewLedger returns an empty ledger whose days all follow the newest rules.
func NewLedger() Ledger { return Ledger{Raises: []Raise{{Version: version.Newest}}} }

// VersionOn returns the version whose rules a day's overnight steps and close follow.
func (l *Ledger) VersionOn(date calendar.Date) version.Number {
	number := version.First
	for _, raise := range l.Raises {
		if raise.From <= date {
			number = raise.Version
		}
	}
	return number
}

// Instrument returns a stock's description, or nil.
func (l *Ledger) Instrument(isin market.ISIN) *domain.Instrument {
	return l.instrumentOf(&Stock{ISIN: isin})
}

// InstrumentOn returns a stock's description as it held on a day, or nil.
func (l *Ledger) InstrumentOn(isin market.ISIN, date calendar.Date) *domain.Instrument {
	for i := range l.Replaced {
		if replaced := &l.Replaced[i]; replaced.Instrument.ISIN == isin && date <= replaced.Through {
			return &replaced.Instrument
		}
	}
	return l.Instrument(isin)
}

// KeepInstrument makes a stock's descriptions so far hold through a day and no longer. Call it before they are replaced.
func (l *Ledger) KeepInstrument(current domain.Instrument, through calendar.Date) {
	covered := false
	for i := range l.Replaced {
		if replaced := &l.Replaced[i]; replaced.Instrument.ISIN == current.ISIN && replaced.Through >= through {
			replaced.Through = through
			covered = true
		}
	}
	if !covered {
		l.Replaced = append(l.Replaced, ReplacedInstrument{Instrument: current, Through: through})
	}
}

// instrumentOf is Instrument, but looks first where it found the stock before, for every stock is looked up every night.
func (l *Ledger) instrumentOf(stock *Stock) *domain.Instrument {
	found := func() bool {
		return int(stock.listedAt) < len(l.Instruments) && l.Instruments[stock.listedAt].ISIN == stock.ISIN
	}
	if !found() {
		stock.listedAt = int32(sort.Search(len(l.Instruments), func(i int) bool { return l.Instruments[i].ISIN.Compare(stock.ISIN) >= 0 }))
	}
	if !found() {
		return nil
	}
	return &l.Instruments[stock.listedAt]
}

// Tax returns the withholding rate of a country on an ex-date.
func (l *Ledger) Tax(country string, date calendar.Date) (rate decimal.Decimal, found bool) {
	for _, tax := range l.Taxes {
		if tax.Country == country && tax.From <= date {
			rate = tax.Rate
			found = true
		}
	}
	return rate, found
}

// PutInstrument adds or replaces a stock's description.
func (l *Ledger) PutInstrument(instrument domain.Instrument) {
	l.Instruments = put(l.Instruments, instrument, func(a, b domain.Instrument) int { return a.ISIN.Compare(b.ISIN) })
}

// PutTax adds a rate, or replaces that of the same country and date.
func (l *Ledger) PutTax(tax domain.Tax) {
	l.Taxes = put(l.Taxes, tax, func(a, b domain.Tax) int {
		return cmp.Or(cmp.Compare(a.Country, b.Country), cmp.Compare(a.From, b.From))
	})
}

// PutComposition adds a composition, or replaces that of the same index and date.
func (l *Ledger) PutComposition(composition domain.Composition) {
	l.Compositions = put(l.Compositions, composition, func(a, b domain.Composition) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Index, b.Index))
	})
}

// PutStart adds a start, or replaces that of the same index and date.
func (l *Ledger) PutStart(start domain.Start) {
	l.Starts = put(l.Starts, start, func(a, b domain.Start) int { return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Index, b.Index)) })
}

// StartsOf returns an index's starts, in order of date.
func (l *Ledger) StartsOf(index string) (starts []domain.Start) {
	for rest := l.Starts; len(rest) > 0; {
		sameDay := l.StartsIn(rest[0].Date-1, rest[0].Date)
		at, found := slices.BinarySearchFunc(sameDay, index, func(start domain.Start, index string) int { return cmp.Compare(start.Index, index) })
		if found {
			starts = append(starts, sameDay[at])
		}
		rest = rest[len(sameDay):]
	}
	return starts
}

// PutEvent adds an event, or replaces that of the same date and identity.
func (l *Ledger) PutEvent(event domain.Event) { l.Events = put(l.Events, event, compareEvents) }

// Event returns the event of a date and identity, or nil.
func (l *Ledger) Event(date calendar.Date, identity string) *domain.Event {
	if at, found := slices.BinarySearchFunc(l.Events, domain.Event{Date: date, ID: identity}, compareEvents); found {
		return &l.Events[at]
	}
	return nil
}

// DropEvent takes out the event of a date and identity, if it is there.
func (l *Ledger) DropEvent(date calendar.Date, identity string) {
	if at, found := slices.BinarySearchFunc(l.Events, domain.Event{Date: date, ID: identity}, compareEvents); found {
		l.Events = slices.Delete(l.Events, at, at+1)
	}
}

func compareEvents(a, b domain.Event) int {
	if a.Date != b.Date {
		return cmp.Compare(a.Date, b.Date)
	}
	return cmp.Compare(a.Identity(), b.Identity())
}

// EventsIn returns the events dated after one day, through another.
func (l *Ledger) EventsIn(after, through calendar.Date) []domain.Event {
	return within(l.Events, after, through, func(event *domain.Event) calendar.Date { return event.Date })
}

// CompositionsIn returns the compositions dated after one day, through another.
func (l *Ledger) CompositionsIn(after, through calendar.Date) []domain.Composition {
	return within(l.Compositions, after, through, func(composition *domain.Composition) calendar.Date { return composition.Date })
}

// StartsIn returns the starts dated after one day, through another.
func (l *Ledger) StartsIn(after, through calendar.Date) []domain.Start {
	return within(l.Starts, after, through, func(start *domain.Start) calendar.Date { return start.Date })
}

// Forget drops the events, compositions and replaced descriptions dated through a day.
func (l *Ledger) Forget(through calendar.Date) {
	l.Events = slices.Delete(l.Events, 0, len(l.EventsIn(0, through)))
	l.Compositions = slices.Delete(l.Compositions, 0, len(l.CompositionsIn(0, through)))
	l.Replaced = slices.DeleteFunc(l.Replaced, func(replaced ReplacedInstrument) bool { return replaced.Through <= through })
}

// put adds an item to a sorted list, or replaces the one that compares equal.
func put[T any](sorted []T, item T, compare func(a, b T) int) []T {
	at, found := slices.BinarySearchFunc(sorted, item, compare)
	if !found {
		return slices.Insert(sorted, at, item)
	}
	sorted[at] = item
	return sorted
}

// within returns the part of a list, sorted by date, that is dated after one day, through another. It is no copy.
func within[T any](sorted []T, after, through calendar.Date, date func(*T) calendar.Date) []T {
	past := func(day calendar.Date) int {
		return sort.Search(len(sorted), func(i int) bool { return date(&sorted[i]) > day })
	}
	return sorted[past(after):past(max(after, through))]
}

// Clone returns a copy that Put methods can change by itself.
func (l *Ledger) Clone() Ledger {
	return Ledger{
		Instruments:  slices.Clone(l.Instruments),
		Taxes:        slices.Clone(l.Taxes),
		Events:       slices.Clone(l.Events),
		Compositions: slices.Clone(l.Compositions),
		Starts:       slices.Clone(l.Starts),
		Raises:       slices.Clone(l.Raises),
		Interest:     slices.Clone(l.Interest),
		Replaced:     slices.Clone(l.Replaced),
	}
}
