package domain

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Action is a kind of event.
type Action string

// The kinds of event.
const (
	Dividend        Action = "dividend"
	SpecialDividend Action = "special_dividend"
	Split           Action = "split"
	Bonus           Action = "bonus"
	Rights          Action = "rights"
	Detach          Action = "detach"
	Tender          Action = "tender"
	Spinoff         Action = "spinoff"
	Remove          Action = "remove"
	Bid             Action = "bid"
	Shares          Action = "shares"
	FreeFloat       Action = "free_float"
	Capping         Action = "capping"
)

// Event is a dividend or a corporate action. Prices and amounts are in the quote currency, except a dividend's.
type Event struct {
	// Its identity; if empty, the date, ISIN, action, other and index make it.
	ID string
	// The first day on which it is in force; a closed day means the next trading day.
	Date calendar.Date
	// The stock.
	ISIN market.ISIN
	// One of dividend, special_dividend, split, bonus, rights, detach, tender, spinoff, remove, bid, shares, free_float, capping.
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
	// The bidder, or the company spun off.
	Other market.ISIN
	// The other company does not qualify for the index.
	Ineligible bool
	// The day on which a bid's terms were published; 0 for the previous close.
	TermsDate calendar.Date
	// The only price index that it reaches; empty for all.
	Index string
	// The event of this identity is called off.
	Withdrawn bool
	// The file and line that it came from.
	Origin string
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

// terms lists, for each action, the terms that it needs and those that it may have.
var terms = map[Action]struct{ needs, may string }{
	Dividend:        {"amount currency", ""},
	SpecialDividend: {"amount currency", ""},
	Split:           {"new old", ""},
	Bonus:           {"new old", ""},
	Rights:          {"new old price", "amount"},
	Detach:          {"amount", ""},
	Tender:          {"price fraction", ""},
	Spinoff:         {"new old other", "price"},
	Remove:          {"", "price"},
	Bid:             {"", "new old other amount fraction terms_date"},
	Shares:          {"new", "amount"},
	FreeFloat:       {"fraction", ""},
	Capping:         {"fraction", ""},
}

// Check reports what is wrong with the event's own terms.
func (e *Event) Check() error {
	allowed, known := terms[e.Action]
	if !known {
		return fmt.Errorf("unknown action %.40q", e.Action)
	}
	if err := errors.Join(e.ISIN.Check(), checkDate("date", e.Date), checkText(e.ID, e.Index, e.Origin)); err != nil || e.Withdrawn {
		return err
	}
	needs, may := strings.Fields(allowed.needs), strings.Fields(allowed.may)
	for _, term := range []struct {
		name  string
		given bool
	}{
		{"new", e.New.Valid}, {"old", e.Old.Valid}, {"price", e.Price.Valid}, {"amount", e.Amount.Valid},
		{"currency", e.Currency != ""}, {"fraction", e.Fraction.Valid}, {"other", !e.Other.IsZero()}, {"terms_date", e.TermsDate != 0},
	} {
		needed := slices.Contains(needs, term.name)
		if needed && !term.given {
			return fmt.Errorf("%s needs a value for %s", e.Action, term.name)
		}
		if term.given && !needed && !slices.Contains(may, term.name) {
			return fmt.Errorf("%s has no use for %s: leave it empty", e.Action, term.name)
		}
	}
	return e.checkValues()
}

func (e *Event) checkValues() error {
	switch {
	case e.Action == Bid && (e.New.Valid != e.Old.Valid || (e.New.Valid && e.Other.IsZero())):
		return errors.New("a bid in shares needs new, old and other together")
	case (e.New.Valid && !e.New.Decimal.IsPositive()) || (e.Old.Valid && !e.Old.Decimal.IsPositive()):
		return fmt.Errorf("new and old must be above 0, not %s:%s", e.New.Decimal, e.Old.Decimal)
	case e.Fraction.Valid && (!e.Fraction.Decimal.IsPositive() || e.Fraction.Decimal.GreaterThan(exact.One)):
		return fmt.Errorf("fraction must be above 0 and at most 1, not %s", e.Fraction.Decimal)
	case e.Action == Tender && e.Fraction.Decimal.Equal(exact.One):
		return errors.New("a tender for all shares is a bid")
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

var tooLarge = decimal.New(1, limits.WholeDigits)

func checkNumber(name string, d decimal.Decimal) error {
	if d.IsNegative() || !d.LessThan(tooLarge) {
		return fmt.Errorf("%s must be from 0 to below 10^%d, not %s", name, limits.WholeDigits, d)
	}
	return nil
}
