package pricecalculator

import (
	"cmp"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// addEvent announces, amends or withdraws a corporate action. A repeat changes nothing.
func (u *update) addEvent(row domain.Event) error {
	if err := row.Check(); err != nil {
		return err
	}
	record := state.Taken{Identity: domain.Hash("event", row.Identity()), Terms: row.Terms()}
	if !row.Withdrawn {
		record.Date = row.Date
	}
	earlier, seen := u.findSeen(record.Identity)
	if seen && earlier.Terms == record.Terms {
		return nil
	}
	if row.Index != "" && !u.isPriceIndex(row.Index) {
		return fmt.Errorf("%.40q is no price index of this family", row.Index)
	}
	if row.Withdrawn && !seen && u.Book != nil {
		u.report(schemas.SeverityWarning, "%v is withdrawn, but no event with the identity %s was announced", &row, row.Identity())
	}

	replacesEarlier := seen && earlier.Date != 0 // a withdrawn event has no date
	var errs []error
	if replacesEarlier {
		errs = append(errs, u.markChanged(earlier.Date))
	}
	if !row.Withdrawn {
		errs = append(errs, u.markChanged(row.Date))
		errs = append(errs, u.requireTermsCloses(&row))
	}
	if err := cmp.Or(errs...); err != nil {
		return err
	}

	if replacesEarlier {
		u.Ledger.DropEvent(earlier.Date, row.Identity())
	}
	if !row.Withdrawn {
		u.Ledger.PutEvent(row)
	}
	u.markSeen(record)
	return nil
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
