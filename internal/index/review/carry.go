package review

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

func plainShares(isin market.ISIN, shares decimal.Decimal) book.Constituent {
	return book.Constituent{ISIN: isin, Shares: shares, FreeFloat: exact.One, Capping: exact.One}
}

func membersOf(b *book.Book, index string) []book.Constituent {
	if k := b.Basket(index); k != nil {
		return k.Members
	}
	return nil
}

// between returns the effects dated after one day, through another.
func (h *history) between(after, through calendar.Date) []book.Effect {
	past := func(d calendar.Date) int {
		at, _ := slices.BinarySearchFunc(h.effects, d+1, func(e book.Effect, d calendar.Date) int { return int(e.Date - d) })
		return at
	}
	return h.effects[past(after):past(max(after, through))]
}

// bornLater reports whether a company comes from a spin-off and had not traded by the cut-off.
func (r *review) bornLater(c *Company) bool {
	return !c.Close.Valid && slices.ContainsFunc(r.history.effects, func(e book.Effect) bool {
		return e.Action == domain.Spinoff && e.Other == c.ISIN
	})
}

// leaves reports whether a company is taken out of an index between the cut-off and the effective date.
func (r *review) leaves(c *Company, index string) bool {
	return slices.ContainsFunc(r.history.between(r.Schedule.CutOff, r.Schedule.Effective()-1), func(e book.Effect) bool {
		return e.ISIN == c.ISIN && e.Reaches(index) && (e.Action == domain.Remove || e.Action == domain.Bid)
	})
}

// carry applies to a new basket what happened after one day, through another (family book 5.4).
func (r *review) carry(index *Index, k *book.Basket, after, through calendar.Date) {
	for _, e := range r.history.between(after, through) {
		c, other := r.byISIN[e.ISIN], r.byISIN[e.Other]
		switch {
		case k.Member(e.ISIN) == nil || !e.Reaches(index.Code):
			continue
		case e.Action == domain.Shares && e.Date <= r.Schedule.Shares:
			continue // The shares are of a later day already.
		case e.Action == domain.Spinoff && slices.Contains(index.members, other) && !other.Close.Valid:
			continue // The committee has put the new company in with all its shares.
		}
		if k.Apply(&e, &r.Family.Actions) == "" && e.Action != domain.SpecialDividend && e.Action != domain.Detach {
			r.noteCarried(&e, c, other)
		}
		if other != nil && !other.decision.allows(index.tiers...) {
			k.Members = slices.DeleteFunc(k.Members, func(m book.Constituent) bool { return m.ISIN == e.Other })
		}
	}
}

func (r *review) noteCarried(e *book.Effect, c, other *Company) {
	var what string
	switch ratio := e.Times.String() + "/" + e.Per.String(); e.Action {
	case domain.Remove, book.SpinoffExit:
		what = "it is removed"
	case domain.Bid:
		what = fmt.Sprintf("it is replaced by %s shares of %s each", ratio, other)
	case domain.Spinoff:
		what = fmt.Sprintf("each share brings %s of %s", ratio, other)
	case domain.Shares, domain.FreeFloat, domain.Capping:
		what = "the new value is " + e.Times.String()
	default:
		what = "its shares are multiplied by " + ratio
	}
	c.note("%s on %s: %s", e.Action, e.Date, what)
	if e.Action == domain.Bid || e.Action == domain.Spinoff {
		other.note("gains shares through the %s of %s on %s", e.Action, c.ISIN, e.Date)
	}
	if line := fmt.Sprintf("%s: %s of %s: %s", e.Date, e.Action, c, what); !slices.Contains(r.Carried, line) {
		r.Carried = append(r.Carried, line)
	}
}

// dropVisitors takes out shares from a spin-off that does not qualify, which a composition would make permanent.
func (r *review) dropVisitors(k *book.Basket) {
	for _, m := range slices.Clone(k.Members) {
		if m.Visiting.IsPositive() {
			k.Apply(&book.Effect{Action: book.SpinoffExit, ISIN: m.ISIN}, &r.Family.Actions)
			r.byISIN[m.ISIN].note("the shares from a spin-off that does not qualify are left out")
		}
	}
}

// price returns a stock's close on the weighting day, in the family's currency.
func (r *review) price(isin market.ISIN) decimal.Decimal {
	c, stock := r.byISIN[isin], stockIn(r.history.weighting, isin)
	price, err := r.history.weighting.Closing.Convert(stock.Close.Decimal(), c.Currency, r.Family.Currency)
	if !stock.Priced {
		r.missing.add(c, fmt.Sprintf("no close on or before the weighting day, %s, in prices.csv", r.Schedule.Weighting))
	} else if err != nil {
		r.missing.add(c, fmt.Sprintf("%v by %s in fx.csv", err, r.Schedule.Weighting))
	}
	return price
}

// value returns Σ Q·F·f·C·X at the weighting day's closes.
func (r *review) value(members ...book.Constituent) decimal.Decimal {
	total := decimal.Zero
	for i := range members {
		total = total.Add(exact.Round(members[i].Weighted().Mul(r.price(members[i].ISIN)), 2*exact.Places))
	}
	return total
}
