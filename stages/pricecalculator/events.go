package pricecalculator

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// announcement is what is remembered of an event under one identity. A withdrawn event has no date.
type announcement struct {
	state.Taken
	identity string
}

// addEvent announces, amends or withdraws a corporate action. A repeat changes nothing.
func (u *update) addEvent(row domain.Event) error {
	if err := cmp.Or(row.Check(), row.CheckVersion(u.Version)); err != nil {
		return err
	}
	dates := u.datesMeaning(row.Date)
	row.Date = dates[len(dates)-1]
	earlier := u.announcementsOf(&row, dates)
	standing := slices.DeleteFunc(slices.Clone(earlier), func(a announcement) bool { return a.Date == 0 })
	if len(earlier) > 0 && u.repeats(&row, dates, standing) {
		return nil
	}
	if len(earlier) == 0 && u.isForgotten(dates[0]) {
		return nil
	}
	if row.Index != "" && !u.isPriceIndex(row.Index) {
		return fmt.Errorf("%.40q is no price index of this family", row.Index)
	}
	if row.Withdrawn && len(earlier) == 0 && u.Book != nil {
		u.report(schemas.SeverityWarning, "%v is withdrawn, but no event with the identity %s was announced", &row, row.Identity())
	}

	var errs []error
	for _, replaced := range standing {
		errs = append(errs, u.markChanged(replaced.Date))
	}
	if !row.Withdrawn {
		errs = append(errs, u.markChanged(row.Date))
		errs = append(errs, u.requireTermsCloses(&row))
	}
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	u.replaceEvent(standing, row)
	return nil
}

// replaceEvent puts a row in the place of the announcements that stand.
func (u *update) replaceEvent(standing []announcement, row domain.Event) {
	for _, replaced := range standing {
		u.Ledger.DropEvent(replaced.Date, replaced.identity)
		u.forgetSeen(replaced.Identity)
	}
	record := state.Taken{Identity: domain.Hash("event", row.Identity()), Terms: row.Terms()}
	if !row.Withdrawn {
		record.Date = row.Date
		u.Ledger.PutEvent(row)
	}
	u.markSeen(record)
}

// datesMeaning returns, in order, the dates that mean the same trading day as one: the closed days before it, and itself.
// In version 1 every date stands for itself, so its events may be remembered under any of them.
func (u *update) datesMeaning(date calendar.Date) []calendar.Date {
	if !u.Version.Has(version.TradingDayIdentity) {
		return []calendar.Date{date}
	}
	dates := []calendar.Date{u.nextTradingDay(date - 1)}
	for !u.isTradingDay(dates[0] - 1) {
		dates = slices.Insert(dates, 0, dates[0]-1)
	}
	return dates
}

// announcementsOf returns what is remembered of an event, under the identities that it has on any of the dates.
func (u *update) announcementsOf(row *domain.Event, dates []calendar.Date) []announcement {
	var found []announcement
	for _, date := range dates {
		identity := row.On(date).Identity()
		if record, seen := u.findSeen(domain.Hash("event", identity)); seen {
			found = append(found, announcement{Taken: record, identity: identity})
		}
	}
	return slices.CompactFunc(found, func(a, b announcement) bool { return a.identity == b.identity })
}

// repeats reports whether a row of a known event says what stands already.
func (u *update) repeats(row *domain.Event, dates []calendar.Date, standing []announcement) bool {
	if row.Withdrawn || len(standing) == 0 {
		return row.Withdrawn && len(standing) == 0
	}
	return !slices.ContainsFunc(standing, func(a announcement) bool {
		return !slices.Contains(dates, a.Date) || row.On(a.Date).Terms() != a.Terms || u.changesEligible(row, a)
	})
}

// changesEligible reports whether a row says yes where the ledger leaves `eligible` empty, or the reverse, on a day
// whose rules tell the two apart. The hash of the terms does not.
func (u *update) changesEligible(row *domain.Event, a announcement) bool {
	kept := u.Ledger.Event(a.Date, a.identity)
	if kept == nil || kept.Eligible == row.Eligible {
		return false
	}
	return u.Ledger.VersionOn(row.Date).Has(version.JudgedEligibility)
}

// onlyMovesDate reports whether a row withdraws an event that another of the same load gives under another date of the
// same trading day. That row amends the event by itself.
func (u *update) onlyMovesDate(row *domain.Event, rows []domain.Event) bool {
	if !row.Withdrawn || row.Check() != nil {
		return false
	}
	dates := u.datesMeaning(row.Date)
	return slices.ContainsFunc(rows, func(other domain.Event) bool {
		return !other.Withdrawn && other.Date != row.Date && slices.Contains(dates, other.Date) && other.On(row.Date).Identity() == row.Identity()
	})
}

// requireTermsCloses returns an error if a bid needs closes that are not kept, and sets needsPastCloses if it needs
// those of a day that has closed.
func (u *update) requireTermsCloses(event *domain.Event) error {
	if !book.NeedsTerms(event) {
		return nil
	}
	tooLongBefore := event.Date-event.TermsDate > book.TermsDays
	beforeKeptDays := len(u.Checkpoints) > 0 && event.TermsDate < u.nextTradingDay(u.Checkpoints[0].Date)
	if tooLongBefore || beforeKeptDays {
		return fmt.Errorf("the closes of its terms_date %s are no longer kept: give the part of the offer paid in shares as fraction", event.TermsDate)
	}
	if u.Book != nil && event.TermsDate < u.nextTradingDay(u.Book.Date) {
		u.needsPastCloses = true
	}
	return nil
}
