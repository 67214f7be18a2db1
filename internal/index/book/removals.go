package book

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// exit is a stock leaving.
type exit struct {
	event  *domain.Event
	effect Effect
	price  exact.Fixed
	reason string
}

// removals is step 1 (family book 6.2, 6.3; 2009 book 4.2).
func (n *night) removals() {
	exits := n.exits()
	if len(exits) == 0 {
		return
	}
	for i := range n.Baskets {
		n.leave(&n.Baskets[i], exits)
	}
	for _, x := range exits {
		n.Log = append(n.Log, x.effect)
		if stock := n.stock(x.event.ISIN); x.event.Action != SpinoffExit {
			stock.RemovedFrom = append(slices.Clip(stock.RemovedFrom), x.event.Index)
		}
	}
}

func (n *night) exits() (exits []exit) {
	for _, e := range n.events {
		if e.Action != domain.Remove && e.Action != domain.Bid {
			continue
		}
		if x, err := n.exitOf(e); err != nil {
			n.stopHolders(e, err)
		} else {
			exits = append(exits, x)
		}
	}
	// A bidder that leaves the same day passes on the shares that it gains.
	var first, later []exit
	for _, x := range exits {
		if x.effect.Action == domain.Bid && slices.ContainsFunc(exits, func(y exit) bool { return y.event.ISIN == x.effect.Other }) {
			first = append(first, x)
		} else {
			later = append(later, x)
		}
	}
	return slices.Concat(first, later, n.visitorsLeaving())
}

func (n *night) visitorsLeaving() (exits []exit) {
	for i := range n.Stocks {
		if stock := &n.Stocks[i]; stock.VisitingFrom != 0 && stock.LastTraded >= stock.VisitingFrom {
			stock.VisitingFrom = 0
			e := &domain.Event{Date: n.date, ISIN: stock.ISIN, Action: SpinoffExit}
			exits = append(exits, exit{e, n.effectOf(e), stock.Close, "the shares from a spin-off that does not qualify leave at their first close"})
		}
	}
	// Places follow the order in which prices arrived, which must not show.
	slices.SortFunc(exits, func(a, b exit) int { return a.event.ISIN.Compare(b.event.ISIN) })
	return exits
}

func (n *night) exitOf(e *domain.Event) (x exit, err error) {
	stock := n.stock(e.ISIN)
	x = exit{event: e, effect: n.effectOf(e), reason: "removed at the last price"}
	x.effect.Action = domain.Remove
	price := decimal.Max(stock.Close.Decimal().Sub(stock.Unpaid), decimal.Zero)
	if stock.Unpaid.IsPositive() {
		x.reason += fmt.Sprintf(", less %s of dividends gone ex since", stock.Unpaid.Round(6))
	}
	if e.Action == domain.Remove && e.Price.Valid {
		price, x.reason = e.Price.Decimal, "removed at a set price"
	}
	if e.Action == domain.Bid {
		why, err := n.whyNotReplaced(e)
		if err != nil {
			return x, err
		}
		x.reason += ": " + why
		if why == "" {
			x.effect.Action, x.effect.Times, x.effect.Per = domain.Bid, e.New.Decimal, e.Old.Decimal
			x.reason = fmt.Sprintf("replaced by %s shares of %s for %s, at the offer's value", e.New.Decimal, e.Other, e.Old.Decimal)
			shares, err := n.sharePart(e, n.stock(e.Other).Close.Decimal(), n.Closing)
			if err != nil && slices.ContainsFunc(n.holders(e.ISIN), (*Basket).Running) {
				return x, err
			}
			price = shares.Add(e.Amount.Decimal)
		}
	}
	x.price, err = exact.NewFixed(price)
	return x, err
}

// whyNotReplaced is the test of 6.2.1. It returns nothing if the bidder takes the target's place.
func (n *night) whyNotReplaced(e *domain.Event) (string, error) {
	threshold := n.family.Actions.BidSharePartFrom
	switch {
	case !e.New.Valid:
		return "the bid is in cash", nil
	case !threshold.Valid:
		return "the rules replace no target", nil
	case e.Ineligible:
		return "the bidder does not qualify", nil
	case !e.Amount.Decimal.IsPositive():
		return "", nil
	}
	shares, offer := e.Fraction.Decimal, exact.One
	if !e.Fraction.Valid {
		terms := TermsClose{Close: n.stock(e.Other).Close.Decimal(), Rates: n.Closing}
		if e.TermsDate != 0 {
			at := slices.IndexFunc(n.Terms, func(t TermsClose) bool { return t.ISIN == e.Other && t.Date == e.TermsDate })
			if at < 0 {
				return "", fmt.Errorf("%s has no close on or before %s: give the part of the offer paid in shares as fraction", e.Other, e.TermsDate)
			}
			terms = n.Terms[at]
		}
		var err error
		if shares, err = n.sharePart(e, terms.Close, terms.Rates); err != nil {
			return "", err
		}
		offer = shares.Add(e.Amount.Decimal)
	}
	if exact.Round(shares, exact.Places).LessThan(exact.Round(offer.Mul(threshold.Decimal), exact.Places)) {
		return fmt.Sprintf("shares are %s of the offer, under %s", exact.Percent(exact.Div(shares, offer)), exact.Percent(threshold.Decimal)), nil
	}
	return "", nil
}

// sharePart returns new/old × a price of the other stock, in the currency of the event's stock.
func (n *night) sharePart(e *domain.Event, price decimal.Decimal, rates Rates) (decimal.Decimal, error) {
	other, stock := n.stock(e.Other), n.stock(e.ISIN)
	if e.Action == domain.Bid && !other.Priced {
		return decimal.Zero, fmt.Errorf("%s has no price", e.Other)
	}
	if other.Currency == "" || stock.Currency == "" {
		return decimal.Zero, errors.New("both stocks must be among the instruments")
	}
	converted, err := rates.Convert(price.Mul(e.New.Decimal), other.Currency, stock.Currency)
	return exact.Div(converted, e.Old.Decimal), err
}

// leave values all leaving stocks at their exit prices at once, which gives V, and then takes them out one by one.
func (n *night) leave(k *Basket, exits []exit) {
	prices := map[int]exact.Fixed{}
	for _, x := range slices.Backward(exits) {
		if x.concerns(k) {
			prices[n.Place(x.event.ISIN)] = x.price
		}
	}
	if len(prices) == 0 {
		return
	}
	value := func() (decimal.Decimal, bool) {
		if !k.Running() {
			return decimal.Zero, false
		}
		v, err := n.Value(k, n.family.Currency, n.Closing, func(place int) exact.Fixed {
			if price, leaving := prices[place]; leaving {
				return price
			}
			return n.ClosePrice(place)
		})
		if err != nil {
			n.stop(k, err)
		}
		return v, err == nil
	}
	if k.Value, _ = value(); k.Running() && n.requireValue(k) {
		n.anchors[k] = anchor{k.Value, k.Divisor}
	}
	for _, x := range exits {
		if !x.concerns(k) {
			continue
		}
		adjustment := n.describe(k, x.event)
		k.Apply(&x.effect, &n.family.Actions)
		if now, running := value(); running {
			// Shares for shares move no money, so rounding must not touch the divisor either.
			onlySwap := x.effect.Action == domain.Bid && x.event.Amount.Decimal.IsZero() && len(prices) == 1
			if a := n.anchors[k]; now.IsPositive() && !onlySwap && !n.setDivisor(k, exact.Div(a.divisor.Mul(now), a.value)) {
				continue
			}
			adjustment.SharesAfter, adjustment.PriceAfter = sharesOf(k, x.event.ISIN), decimal.NewNullDecimal(x.price.Decimal())
			adjustment.Reason = x.reason
			n.record(k, adjustment)
		}
	}
}

func (x *exit) concerns(k *Basket) bool {
	member := k.Member(x.event.ISIN)
	return member != nil && reaches(x.event, k) && (x.event.Action != SpinoffExit || member.Visiting.IsPositive())
}
