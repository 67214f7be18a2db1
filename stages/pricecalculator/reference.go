package pricecalculator

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// intake admits reference rows to the ledger, each by itself.
type intake struct {
	*calculator
	settled    calendar.Date // nothing may change on or before this day
	correcting bool
	earliest   calendar.Date // the first day that the rows admitted change
	pastTerms  bool          // a bid needs closes of a day that has passed
	faults     []error
}

func (c *calculator) newIntake(settled calendar.Date, correcting bool) *intake {
	return &intake{calculator: c, settled: settled, correcting: correcting, earliest: math.MaxInt32}
}

func (c *calculator) takeReference(rows *domain.ReferenceData) {
	var opened calendar.Date
	if c.Book != nil {
		opened = c.Book.Opened
	}
	in := c.newIntake(opened, false)
	in.admit(rows)
	for _, fault := range in.faults {
		c.refuse(fault)
	}
	for _, date := range rows.CloseOnly {
		if at, found := slices.BinarySearch(c.CloseOnly, date); !found && date > opened {
			c.CloseOnly = slices.Insert(c.CloseOnly, at, date)
		}
	}
	if in.pastTerms {
		c.recoverTerms()
	}
	if c.Book != nil && c.Book.Opened == c.Book.Date && in.earliest <= c.dayAfter(c.Book.Date) {
		c.reissue("")
	}
}

func (in *intake) admit(rows *domain.ReferenceData) {
	note := func(row any, err error) {
		if err != nil {
			in.faults = append(in.faults, fmt.Errorf("%v: %w", row, err))
		}
	}
	for _, row := range rows.Instruments {
		note("instrument "+row.ISIN.String(), in.instrument(row))
	}
	for _, row := range rows.Taxes {
		note(fmt.Sprintf("withholding rate of %.40q from %s", row.Country, row.From), in.tax(row))
	}
	for _, row := range rows.Events {
		note(&row, in.event(row))
	}
	for _, row := range rows.Compositions {
		note(&row, in.composition(row))
	}
	for _, row := range rows.Starts {
		note(fmt.Sprintf("start of %.40s from %s", row.Index, row.Date), in.start(row))
	}
}

// change notes that a day changes, unless it is too late for that.
func (in *intake) change(date calendar.Date) error {
	switch {
	case date > in.settled:
		in.earliest = min(in.earliest, date)
		return nil
	case in.correcting:
		return fmt.Errorf("it changes %s, and a correction reaches back only to %s", date, in.dayAfter(in.settled))
	}
	return fmt.Errorf("it changes %s, and the day %s has opened, so a correction is needed: see `divisor correct`", date, in.settled)
}

func (in *intake) instrument(row domain.Instrument) error {
	if err := row.Check(); err != nil {
		return err
	}
	known := in.Ledger.Instrument(row.ISIN)
	if known == nil && len(in.Ledger.Instruments) >= limits.InstrumentsPerFamily {
		return fmt.Errorf("a family has at most %d instruments", limits.InstrumentsPerFamily)
	}
	if known != nil && known.Currency != row.Currency && in.Book != nil && !in.correcting {
		if place, found := in.Book.Find(row.ISIN); found && in.Book.Stocks[place].Priced {
			return fmt.Errorf("its prices so far were taken as %s, so a correction is needed to make them %s", known.Currency, row.Currency)
		}
	}
	in.Ledger.PutInstrument(row)
	return nil
}

func (in *intake) tax(row domain.Tax) error {
	if err := row.Check(); err != nil {
		return err
	}
	// A rate for days that had none changes no published level, and a correction applies it as far back as it reaches.
	if rate, found := in.Ledger.Tax(row.Country, row.From); found && !rate.Equal(row.Rate) && !in.correcting {
		if err := in.change(row.From); err != nil {
			return err
		}
	}
	in.Ledger.PutTax(row)
	return nil
}

func (in *intake) event(row domain.Event) error {
	if err := row.Check(); err != nil {
		return err
	}
	now := state.Taken{Identity: domain.Hash("event", row.Identity()), Terms: row.Terms(), Date: row.Date}
	before, known := in.taken(now.Identity)
	stands := known && before.Date != 0
	switch {
	case known && before.Terms == now.Terms:
		return nil
	case row.Index != "" && in.indexKind(row.Index) != rules.Price:
		return fmt.Errorf("%.40q is no price index of this family", row.Index)
	case row.Withdrawn && !known && in.Book != nil:
		in.report(schemas.SeverityWarning, "%v is withdrawn, but no event with the identity %s was announced", &row, row.Identity())
	}
	if row.Withdrawn {
		now.Date = 0
	}
	var faults []error
	if stands {
		faults = append(faults, in.change(before.Date))
	}
	if !row.Withdrawn {
		faults = append(faults, in.change(row.Date), in.checkTerms(&row))
	}
	if err := cmp.Or(faults...); err != nil {
		return err
	}
	if stands {
		in.Ledger.DropEvent(before.Date, row.Identity())
	}
	if !row.Withdrawn {
		in.Ledger.PutEvent(row)
	}
	in.take(now)
	return nil
}

func (in *intake) checkTerms(e *domain.Event) error {
	if !book.NeedsTerms(e) {
		return nil
	}
	if e.Date-e.TermsDate > book.TermsDays || (len(in.Checkpoints) > 0 && e.TermsDate < in.dayAfter(in.Checkpoints[0].Date)) {
		return fmt.Errorf("the closes of its terms_date %s are no longer kept: give the part of the offer paid in shares as fraction", e.TermsDate)
	}
	in.pastTerms = in.pastTerms || (in.Book != nil && e.TermsDate < in.dayAfter(in.Book.Date))
	return nil
}

func (in *intake) composition(row domain.Composition) error {
	if err := row.Check(); err != nil {
		return err
	}
	now := state.Taken{Identity: domain.Hash("composition", row.Index, row.Date), Terms: row.Terms(), Date: row.Date}
	if before, known := in.taken(now.Identity); known && before.Terms == now.Terms {
		return nil
	}
	if in.indexKind(row.Index) != rules.Price {
		return fmt.Errorf("%.40q is no price index of this family", row.Index)
	}
	if row.Date <= in.settled && !in.correcting && in.Book.Basket(row.Index) == nil && in.settled-row.Date < limits.AsOfDays {
		// A new index has no past to change: it takes the composition from the next day, with the events since.
		row.AsOf, row.Date = cmp.Or(row.AsOf, row.Date-1), in.settled+1
	}
	if err := in.change(row.Date); err != nil {
		return err
	}
	in.Ledger.PutComposition(row)
	in.take(now)
	return nil
}

func (in *intake) start(row domain.Start) error {
	if err := row.Check(); err != nil {
		return err
	}
	same := func(s domain.Start) bool {
		return s.Index == row.Index && s.Date == row.Date && s.Level.Equal(row.Level)
	}
	switch {
	case slices.ContainsFunc(in.Ledger.StartsIn(row.Date-1, row.Date), same):
		return nil
	case in.indexKind(row.Index) == "":
		return errors.New("the family has no such index")
	case !in.isTradingDay(row.Date):
		return errors.New("that is no trading day")
	case in.Book != nil && !in.correcting && in.Book.Basket(row.Index) != nil && in.Book.Basket(row.Index).Running():
		return errors.New("the index is running, and a new start would make its level jump: see `divisor correct`")
	}
	if err := in.change(in.dayAfter(row.Date)); err != nil {
		return err
	}
	// It replaces a start that has not been used yet, or that the correction reaches.
	in.Ledger.Starts = slices.DeleteFunc(in.Ledger.Starts, func(s domain.Start) bool {
		return s.Index == row.Index && in.change(in.dayAfter(s.Date)) == nil
	})
	in.Ledger.PutStart(row)
	return nil
}

func (c *calculator) taken(identity int64) (state.Taken, bool) {
	if at, found := slices.BinarySearchFunc(c.Taken, identity, compareTaken); found {
		return c.Taken[at], true
	}
	return state.Taken{}, false
}

func (c *calculator) take(t state.Taken) {
	at, found := slices.BinarySearchFunc(c.Taken, t.Identity, compareTaken)
	if !found {
		c.Taken = slices.Insert(c.Taken, at, t)
	}
	c.Taken[at] = t
}

func compareTaken(t state.Taken, identity int64) int { return cmp.Compare(t.Identity, identity) }
