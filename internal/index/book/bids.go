package book

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// TermsDays is how long before a bid takes effect its terms may have been published, in calendar days.
const TermsDays = 1100

// Bid replaces the target by the bidder at the offer's value, or else removes it at its last price (family book 6.2).
func (t *treatment) Bid() error {
	why, err := t.whyNotReplaced()
	if err != nil {
		return err
	}
	if why != "" {
		t.removeAtLastPrice()
		t.reason += ": " + why
		return nil
	}
	event := t.event
	inShares, err := t.offerInShares(t.night.stock(event.Other).Close.Decimal(), t.night.Closing)
	// An index that is not running needs the new shares, and no price.
	if err != nil && slices.ContainsFunc(t.night.holders(event.ISIN), (*Basket).Running) {
		return err
	}
	t.scaleBy(event.New.Decimal, event.Old.Decimal)
	t.price = inShares.Add(event.Amount.Decimal)
	t.reason = fmt.Sprintf("replaced by %s shares of %s for %s, at the offer's value", event.New.Decimal, event.Other, event.Old.Decimal)
	return nil
}

// whyNotReplaced is the test of family book 6.2.1. It returns nothing if the bidder takes the target's place.
func (t *treatment) whyNotReplaced() (string, error) {
	threshold := t.night.family.Actions.BidSharePartFrom
	switch {
	case !t.event.New.Valid:
		return "the bid is in cash", nil
	case !threshold.Valid:
		return "the rules replace no target", nil
	case t.event.Ineligible:
		return "the bidder does not qualify", nil
	case t.event.ineligible != "":
		return "the bidder does not qualify, since " + t.event.ineligible, nil
	case !t.event.Amount.Decimal.IsPositive():
		return "", nil
	}
	inShares, whole, err := t.mixedOffer()
	if err != nil {
		return "", err
	}
	needed := whole.Mul(threshold.Decimal)
	if exact.Round(inShares, exact.Places).LessThan(exact.Round(needed, exact.Places)) {
		return fmt.Sprintf("shares are %s of the offer, under %s", exact.Percent(exact.Div(inShares, whole)), exact.Percent(threshold.Decimal)), nil
	}
	return "", nil
}

// mixedOffer returns what is paid in shares, and the whole offer, as they stood when the terms were published.
// Only their ratio has a meaning.
func (t *treatment) mixedOffer() (inShares, whole decimal.Decimal, err error) {
	if t.event.Fraction.Valid {
		return t.event.Fraction.Decimal, exact.One, nil
	}
	terms, err := t.termsClose()
	if err != nil {
		return inShares, whole, err
	}
	inShares, err = t.offerInShares(terms.Close, terms.Rates)
	return inShares, inShares.Add(t.event.Amount.Decimal), err
}

// termsClose returns the bidder's close on the day of the terms, or its previous close if the event names no day.
func (t *treatment) termsClose() (TermsClose, error) {
	event := t.event
	if event.TermsDate == 0 {
		return TermsClose{Close: t.night.stock(event.Other).Close.Decimal(), Rates: t.night.Closing}, nil
	}
	for _, terms := range t.night.Terms {
		if terms.ISIN == event.Other && terms.Date == event.TermsDate {
			return terms, nil
		}
	}
	return TermsClose{}, fmt.Errorf("%s has no close on or before %s: give the part of the offer paid in shares as fraction", event.Other, event.TermsDate)
}

// offerInShares returns what the bidder's shares for one of the target's are worth, at a price of the bidder.
func (t *treatment) offerInShares(price decimal.Decimal, rates Rates) (decimal.Decimal, error) {
	if !t.night.stock(t.event.Other).Priced {
		return decimal.Zero, fmt.Errorf("%s has no price", t.event.Other)
	}
	return t.valueInOther(price, rates)
}

// NeedsTerms reports whether an event is a mixed bid that is tested at the closes of an earlier day.
func NeedsTerms(event *domain.Event) bool {
	mixed := event.Action == domain.Bid && event.New.Valid && event.Amount.Decimal.IsPositive()
	return mixed && event.TermsDate != 0 && !event.Fraction.Valid && !event.Ineligible
}

// keepTerms notes the bidder's close for each coming bid whose terms date from the day just closed, or from the
// closed days after it. It drops the closes that no bid can need any more.
func (b *Book) keepTerms(family *rules.Family, ledger *Ledger) {
	b.Terms = slices.DeleteFunc(b.Terms, func(terms TermsClose) bool { return terms.Date < b.Date-TermsDays })
	nextDay := family.Calendar.Next(b.Date)
	coming := ledger.EventsIn(b.Date, b.Date+TermsDays)
	for i := range coming {
		event := &coming[i]
		if event.TermsDate < b.Date || event.TermsDate >= nextDay || !NeedsTerms(event) {
			continue
		}
		place, found := b.Find(b.CurrentCode(event.Other))
		if found && b.Stocks[place].Priced {
			b.Terms = append(b.Terms, TermsClose{ISIN: b.Stocks[place].ISIN, Date: event.TermsDate, Close: b.Stocks[place].Close.Decimal(), Rates: b.Closing})
		}
	}
}
