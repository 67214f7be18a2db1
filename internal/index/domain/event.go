package domain

import (
	"errors"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Event is a dividend or a corporate action. Prices and amounts are in the quote currency, except a dividend's.
type Event struct {
	// Its identity; if empty, the date, ISIN, action, other and index make it.
	ID string
	// The first day on which it is in force; a closed day means the next trading day.
	Date calendar.Date
	// The stock.
	ISIN market.ISIN
	// One of dividend, special_dividend, split, bonus, rights, detach, tender, spinoff, remove, bid, shares, free_float, capping,
	// rename.
	Action Action
	// New shares for old ones; for shares, the number now listed.
	New decimal.NullDecimal
	// Old shares for new ones.
	Old decimal.NullDecimal
	// The subscription, tender, spin-off or exit price.
	Price decimal.NullDecimal
	// Cash per share: a dividend, a right's value, a bid's cash part, or the dividend that new shares miss.
	Amount decimal.NullDecimal
	// A dividend's currency.
	Currency market.Currency
	// The part tendered for, the new free float or capping factor, or the part of a bid that is paid in shares.
	Fraction decimal.NullDecimal
	// The bidder, the company spun off, or the stock's new code.
	Other market.ISIN
	// True if the other company does not qualify for the index.
	Ineligible bool
	// The day on which a bid's terms were published; 0 for the previous close.
	TermsDate calendar.Date
	// The only price index that it reaches; empty for all.
	Index string
	// True if the event of this identity is called off.
	Withdrawn bool
	// The file and line that it came from.
	Origin string
	// True if the other company qualifies. With neither this nor ineligible, the review's universe and tiers decide.
	Eligible bool `avro:"since=2"`
	// Whether a rights issue's shares are added: yes, no, or empty for the family's setting to decide.
	NewShares Answer `avro:"since=2"`
}

// Answer is a choice that may be left open, and is then empty.
type Answer string

// The answers.
const (
	Yes Answer = "yes"
	No  Answer = "no"
)

// CheckVersion refuses an event that a deployment at that version does not know.
func (e *Event) CheckVersion(number version.Number) error {
	if change := e.Action.Spec().Since; change != nil {
		return number.Require(change.Since, "the action "+string(e.Action))
	}
	if e.NewShares != "" {
		return number.Require(version.NewShares.Since, "new_shares")
	}
	return nil
}

// On returns a copy of the event with another date.
func (e Event) On(date calendar.Date) *Event {
	e.Date = date
	return &e
}

// SameFigures reports whether two rows say the same, whatever their dates, indices and eligibility.
func (e *Event) SameFigures(other *Event) bool {
	aligned := other.On(e.Date)
	aligned.Index = e.Index
	aligned.Ineligible = e.Ineligible
	return aligned.Terms() == e.Terms()
}

// Identity is what tells an amendment from another event.
func (e *Event) Identity() string {
	if e.ID != "" {
		return e.ID
	}
	// Identities are hashed and stored, so their parts are spelt as a hash spells them.
	var parts []string
	for _, value := range []any{e.Date, e.ISIN, e.Action, e.Other, e.Index} {
		part := appendHashed(nil, value)
		if len(part) > 0 {
			parts = append(parts, string(part))
		}
	}
	return strings.Join(parts, "/")
}

// String names the event in a message.
func (e *Event) String() string {
	text := fmt.Sprintf("%s of %s on %s", e.Action, e.ISIN, e.Date)
	if e.Origin != "" {
		return e.Origin + ": " + text
	}
	return text
}

// terms is a set of an event's optional fields.
type terms uint

const (
	termNew terms = 1 << iota
	termOld
	termPrice
	termAmount
	termCurrency
	termFraction
	termOther
	termTermsDate
	termNewShares
)

// Check reports what is wrong with the event's own terms. A withdrawal needs none.
func (e *Event) Check() error {
	spec := e.Action.Spec()
	if !e.Action.Known() || spec.Source == FromBook {
		return fmt.Errorf("unknown action %.40q", e.Action)
	}
	err := errors.Join(e.ISIN.Check(), checkDate("date", e.Date), checkText(e.ID, e.Index, e.Origin))
	if err != nil || e.Withdrawn {
		return err
	}
	if err := e.checkGiven(spec); err != nil {
		return err
	}
	if spec.check != nil {
		if err := spec.check(e); err != nil {
			return err
		}
	}
	return e.checkValues()
}

// checkGiven reports the first term that the action needs and lacks, or has no use for.
func (e *Event) checkGiven(spec ActionSpec) error {
	for _, field := range []struct {
		term  terms
		name  string
		given bool
	}{
		{termNew, "new", e.New.Valid},
		{termOld, "old", e.Old.Valid},
		{termPrice, "price", e.Price.Valid},
		{termAmount, "amount", e.Amount.Valid},
		{termCurrency, "currency", e.Currency != ""},
		{termFraction, "fraction", e.Fraction.Valid},
		{termOther, "other", !e.Other.IsZero()},
		{termTermsDate, "terms_date", e.TermsDate != 0},
		{termNewShares, "new_shares", e.NewShares != ""},
	} {
		needed := spec.needs&field.term != 0
		optional := spec.may&field.term != 0
		if needed && !field.given {
			return fmt.Errorf("%s needs a value for %s", e.Action, field.name)
		}
		if field.given && !needed && !optional {
			return fmt.Errorf("%s has no use for %s: leave it empty", e.Action, field.name)
		}
	}
	return nil
}

// checkValues reports a value that would be wrong whatever the action.
func (e *Event) checkValues() error {
	switch {
	case (e.New.Valid && !e.New.Decimal.IsPositive()) || (e.Old.Valid && !e.Old.Decimal.IsPositive()):
		return fmt.Errorf("new and old must be above 0, not %s:%s", e.New.Decimal, e.Old.Decimal)
	case e.Fraction.Valid && (!e.Fraction.Decimal.IsPositive() || e.Fraction.Decimal.GreaterThan(exact.One)):
		return fmt.Errorf("fraction must be above 0 and at most 1, not %s", e.Fraction.Decimal)
	case e.Eligible && e.Ineligible:
		return errors.New("other is both eligible and ineligible")
	case e.NewShares != "" && e.NewShares != Yes && e.NewShares != No:
		return fmt.Errorf("new_shares must be yes or no, not %.40q", e.NewShares)
	case e.Other == e.ISIN:
		return errors.New("other is the stock itself")
	case e.TermsDate >= e.Date:
		return fmt.Errorf("terms_date %s is not before the date", e.TermsDate)
	case !e.Other.IsZero() && e.Other.Check() != nil:
		return e.Other.Check()
	case e.Currency != "" && checkCurrency(e.Currency) != nil:
		return checkCurrency(e.Currency)
	}
	return errors.Join(checkNumber("new", e.New.Decimal), checkNumber("old", e.Old.Decimal),
		checkNumber("price", e.Price.Decimal), checkNumber("amount", e.Amount.Decimal))
}
