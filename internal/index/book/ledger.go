package book

import (
	"cmp"
	"slices"
	"sort"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Ledger is the reference data that the overnight steps read. Its Put methods keep it in order, and check nothing.
type Ledger struct {
	// In order of ISIN.
	Instruments []domain.Instrument
	// In order of country and date.
	Taxes []domain.Tax
	// In order of date.
	Events []domain.Event
	// In order of date.
	Compositions []domain.Composition
	// In order of date.
	Starts []domain.Start
}

// Instrument returns a stock's description, or nil.
func (l *Ledger) Instrument(isin market.ISIN) *domain.Instrument {
	return l.instrumentOf(&Stock{ISIN: isin})
}

// instrumentOf looks first where it found the stock before, for every stock is looked up every night.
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
			rate, found = tax.Rate, true
		}
	}
	return rate, found
}

// PutInstrument adds or replaces a stock's description.
func (l *Ledger) PutInstrument(i domain.Instrument) {
	l.Instruments = put(l.Instruments, i, func(a, b domain.Instrument) int { return a.ISIN.Compare(b.ISIN) })
}

// PutTax adds a rate, or replaces that of the same country and date.
func (l *Ledger) PutTax(t domain.Tax) {
	l.Taxes = put(l.Taxes, t, func(a, b domain.Tax) int {
		return cmp.Or(cmp.Compare(a.Country, b.Country), cmp.Compare(a.From, b.From))
	})
}

// PutComposition adds a composition, or replaces that of the same index and date.
func (l *Ledger) PutComposition(c domain.Composition) {
	l.Compositions = put(l.Compositions, c, func(a, b domain.Composition) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Index, b.Index))
	})
}

// PutStart adds a start, or replaces that of the same index and date.
func (l *Ledger) PutStart(s domain.Start) {
	l.Starts = put(l.Starts, s, func(a, b domain.Start) int { return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Index, b.Index)) })
}

// PutEvent adds an event, or replaces that of the same date and identity.
func (l *Ledger) PutEvent(e domain.Event) { l.Events = put(l.Events, e, compareEvents) }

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
	return within(l.Events, after, through, func(e *domain.Event) calendar.Date { return e.Date })
}

// CompositionsIn returns the compositions dated after one day, through another.
func (l *Ledger) CompositionsIn(after, through calendar.Date) []domain.Composition {
	return within(l.Compositions, after, through, func(c *domain.Composition) calendar.Date { return c.Date })
}

// StartsIn returns the starts dated after one day, through another.
func (l *Ledger) StartsIn(after, through calendar.Date) []domain.Start {
	return within(l.Starts, after, through, func(s *domain.Start) calendar.Date { return s.Date })
}

// Forget drops the events and compositions dated through a day.
func (l *Ledger) Forget(through calendar.Date) {
	l.Events = slices.Delete(l.Events, 0, len(l.EventsIn(0, through)))
	l.Compositions = slices.Delete(l.Compositions, 0, len(l.CompositionsIn(0, through)))
}

func put[T any](sorted []T, item T, compare func(a, b T) int) []T {
	at, found := slices.BinarySearchFunc(sorted, item, compare)
	if !found {
		return slices.Insert(sorted, at, item)
	}
	sorted[at] = item
	return sorted
}

func within[T any](sorted []T, after, through calendar.Date, date func(*T) calendar.Date) []T {
	past := func(d calendar.Date) int {
		return sort.Search(len(sorted), func(i int) bool { return date(&sorted[i]) > d })
	}
	return sorted[past(after):past(max(after, through))]
}

// Clone returns a copy that Put methods can change by itself.
func (l *Ledger) Clone() Ledger {
	return Ledger{slices.Clone(l.Instruments), slices.Clone(l.Taxes), slices.Clone(l.Events), slices.Clone(l.Compositions), slices.Clone(l.Starts)}
}
