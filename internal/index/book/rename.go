package book

import (
	"errors"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/schemas"
)

// A rename moves a stock's standing to the place of its new code, last of all the overnight steps. Until then the night
// knows the stock by its old code, whichever of the two an event or a composition gives.

// CurrentCode returns the code under which a stock goes on: the one given, unless a rename has retired that.
// A retired code that trades after the rename's day names another company.
func (b *Book) CurrentCode(isin market.ISIN) market.ISIN {
	if !b.HasRenames() {
		return isin
	}
	if place, found := b.Find(isin); found && b.Stocks[place].IsRetired() {
		return b.Stocks[place].RenamedTo
	}
	return isin
}

// HasRenames reports whether any stock has been renamed.
func (b *Book) HasRenames() bool { return b.LastRename != 0 }

// IsRetired reports whether a rename has taken the stock to another code, and no other company has traded under this one.
func (s *Stock) IsRetired() bool { return s.RenamedOn != 0 && s.LastTraded <= s.RenamedOn }

// followRenames returns the night's events under the codes that the night knows. One that is given under two codes of
// a stock, and has no id, counts once.
func (n *night) followRenames(events []*domain.Event) []*domain.Event {
	for _, event := range events {
		if event.Action == domain.Rename {
			n.renames = append(n.renames, event)
		}
	}
	var followed []*domain.Event
	for _, event := range events {
		moved := *event
		moved.ISIN = n.CurrentCode(event.ISIN)
		if event.Action != domain.Rename {
			moved.ISIN = n.tonightsCode(event.ISIN)
			moved.Other = n.tonightsCode(event.Other)
		}
		if moved.ISIN == event.ISIN && moved.Other == event.Other {
			followed = append(followed, event)
			continue
		}
		isGivenTwice := event.ID == "" && slices.ContainsFunc(events, func(other *domain.Event) bool {
			return other.On(moved.Date).Identity() == moved.Identity()
		})
		if !isGivenTwice {
			moved.ID = event.Identity()
			followed = append(followed, &moved)
		}
	}
	return followed
}

// tonightsCode returns a stock's code as it stands before tonight's renames.
func (n *night) tonightsCode(isin market.ISIN) market.ISIN {
	for _, rename := range n.renames {
		if rename.Other == isin && len(n.holders(isin)) == 0 {
			return n.CurrentCode(rename.ISIN)
		}
	}
	return n.CurrentCode(isin)
}

// codeOn returns the code that a composition's member had on an earlier day, so that the log leads from there to tonight.
func (n *night) codeOn(isin market.ISIN, date calendar.Date) market.ISIN {
	isin = n.tonightsCode(isin)
	for i := len(n.Log) - 1; i >= 0 && n.Log[i].Date > date; i-- {
		if effect := &n.Log[i]; effect.Other == isin && effect.Action == domain.Rename {
			isin = effect.ISIN
		}
	}
	return isin
}

// Rename checks that the stock can go on under its new code. It changes no price and no shares.
func (t *treatment) Rename() error {
	successor := t.night.stock(t.event.Other)
	switch {
	case successor == t.stock:
		return t.ignore("the stock has that code already")
	case len(t.night.holders(successor.ISIN)) > 0:
		return fmt.Errorf("an index holds %s already: a merger is a bid", successor.ISIN)
	case successor.Currency == "":
		return errors.New("the new code is not among the instruments")
	case t.stock.Currency != "" && successor.Currency != t.stock.Currency:
		return fmt.Errorf("it is quoted in %s, and %s in %s: a change of currency is a bid of 1 for 1", t.stock.Currency, successor.ISIN, successor.Currency)
	}
	t.reason = fmt.Sprintf("the stock goes on as %s", successor.ISIN)
	return nil
}

// applyRenames is domain.RenameStep.
func (n *night) applyRenames() {
	for _, rows := range n.due(domain.RenameStep) {
		if n.stock(rows[0].ISIN).RenamedOn == n.date {
			n.notify(schemas.SeverityRejected, "", fmt.Errorf("%s is refused, and not applied: the stock has another rename that day", rows[0]))
			continue
		}
		for _, t := range n.treatRows(rows) {
			if !t.ignored {
				n.rename(t)
			}
		}
	}
}

// rename moves a stock to its new code, in the baskets and in all else that the book keeps of it.
func (n *night) rename(t *treatment) {
	from := t.event.ISIN
	to := t.event.Other
	for _, basket := range n.holders(from) {
		adjustment := n.describe(basket, t.event.Event)
		basket.Apply(&t.effect, &n.family.Actions)
		if basket.Running() {
			adjustment.SharesAfter = adjustment.SharesBefore
			adjustment.PriceAfter = adjustment.PriceBefore
			adjustment.Reason = t.reason
			n.record(basket, adjustment)
		}
	}
	n.Log = append(n.Log, t.effect)
	n.LastRename = n.date
	t.stock.passTo(n.stock(to), n.date)
	for i := range n.Stocks {
		if n.Stocks[i].RenamedTo == from {
			n.Stocks[i].RenamedTo = to
		}
	}
	for i := range n.Terms {
		if n.Terms[i].ISIN == from {
			n.Terms[i].ISIN = to
		}
	}
	for i := range n.RefusedDividends {
		if n.RefusedDividends[i].ISIN == from {
			n.RefusedDividends[i].ISIN = to
		}
	}
}

// passTo gives a stock's standing to its new code, and retires the old one. A stock with no price has none to give.
func (s *Stock) passTo(successor *Stock, date calendar.Date) {
	if s.Priced {
		standing := *s
		standing.ISIN = successor.ISIN
		standing.Currency = successor.Currency
		*successor = standing
	}
	successor.RenamedTo = market.ISIN{}
	successor.RenamedOn = 0
	*s = Stock{ISIN: s.ISIN, Currency: s.Currency, RenamedTo: successor.ISIN, RenamedOn: date}
}
