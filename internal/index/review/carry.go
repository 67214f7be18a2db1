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

// plainShares returns a constituent with both factors at 1.
func plainShares(isin market.ISIN, shares decimal.Decimal) *book.Constituent {
	return &book.Constituent{ISIN: isin, Shares: shares, FreeFloat: exact.One, Capping: exact.One}
}

// membersOf returns an index's constituents, which are none if it has no basket.
func membersOf(state *book.Book, index string) []*book.Constituent {
	if basket := state.Basket(index); basket != nil {
		return basket.Members
	}
	return nil
}

// between returns the effects dated after one day, through another.
func (h *history) between(after, through calendar.Date) []book.Effect {
	past := func(d calendar.Date) int {
		at, _ := slices.BinarySearchFunc(h.effects, d+1, func(effect book.Effect, d calendar.Date) int { return int(effect.Date - d) })
		return at
	}
	return h.effects[past(after):past(max(after, through))]
}

// bornLater reports whether a company comes from a spin-off and had not traded by the cut-off.
func (r *review) bornLater(c *Company) bool {
	return !c.Close.Valid && slices.ContainsFunc(r.history.effects, func(effect book.Effect) bool {
		return effect.Change() == domain.AddsOther && effect.Other == c.ISIN
	})
}

// leaves reports whether a company is taken out of an index after the cut-off, through a day.
func (r *review) leaves(c *Company, index string, through calendar.Date) bool {
	return slices.ContainsFunc(r.history.between(r.Schedule.CutOff, through), func(effect book.Effect) bool {
		return effect.ISIN == c.ISIN && effect.Reaches(index) && effect.Removes()
	})
}

// carry applies to a new basket what happened after one day, through another (family book 5.4).
func (r *review) carry(index *Index, basket *book.Basket, after, through calendar.Date) {
	for _, effect := range r.history.between(after, through) {
		other := r.byISIN[effect.Other]
		switch {
		case basket.Member(effect.ISIN) == nil || !effect.Reaches(index.Code):
			continue
		case effect.Change() == domain.SetsShares && effect.Date <= r.Schedule.Shares:
			continue // The shares are of a later day already.
		case effect.Change() == domain.AddsOther && slices.Contains(index.members, other) && !other.Close.Valid:
			continue // The committee has put the new company in with all its shares.
		}
		whyIgnored := basket.Apply(&effect, &r.Family.Actions)
		if whyIgnored == "" {
			r.noteCarried(&effect)
		}
		if other != nil && !index.allows(other) {
			basket.Members = slices.DeleteFunc(basket.Members, func(member *book.Constituent) bool { return member.ISIN == effect.Other })
		}
	}
}

// noteCarried tells, in the report and in the companies' notes, what an effect did to a new basket.
func (r *review) noteCarried(effect *book.Effect) {
	c := r.byISIN[effect.ISIN]
	other := r.byISIN[effect.Other]
	change := effect.Change()
	if change == domain.KeepsShares {
		return
	}
	what := describeChange(effect, other)
	c.note("%s on %s: %s", effect.Action, effect.Date, what)
	if change == domain.AddsOther || change == domain.ReplacesStock {
		other.note("gains shares through the %s of %s on %s", effect.Action, c.ISIN, effect.Date)
	}
	line := fmt.Sprintf("%s: %s of %s: %s", effect.Date, effect.Action, c, what)
	if !slices.Contains(r.Carried, line) {
		r.Carried = append(r.Carried, line)
	}
}

// describeChange says what an effect does to a basket. It is empty for one that keeps the shares.
func describeChange(effect *book.Effect, other *Company) string {
	ratio := effect.Times.String() + "/" + effect.Per.String()
	switch effect.Change() {
	case domain.ScalesShares:
		return "its shares are multiplied by " + ratio
	case domain.SetsShares, domain.SetsFreeFloat, domain.SetsCapping:
		return "the new value is " + effect.Times.String()
	case domain.AddsOther:
		return fmt.Sprintf("each share brings %s of %s", ratio, other)
	case domain.ReplacesStock:
		return fmt.Sprintf("it is replaced by %s shares of %s each", ratio, other)
	case domain.RemovesStock, domain.RemovesTemporaryShares:
		return "it is removed"
	case domain.RenamesStock:
		return fmt.Sprintf("%s goes on as %s", effect.ISIN, effect.Other)
	}
	return ""
}

// dropTemporaryShares takes out shares from a spin-off that does not qualify, which a composition would make permanent.
func (r *review) dropTemporaryShares(basket *book.Basket) {
	for _, member := range basket.Members {
		if member.Visiting.IsPositive() {
			basket.Apply(&book.Effect{Action: domain.SpinoffExit, ISIN: member.ISIN}, &r.Family.Actions)
			r.byISIN[member.ISIN].note("the shares from a spin-off that does not qualify are left out")
		}
	}
}

// price returns a stock's close on the weighting day, in the family's currency.
func (r *review) price(isin market.ISIN) decimal.Decimal {
	c := r.byISIN[isin]
	stock := stockIn(r.history.weighting, isin)
	price, err := r.history.weighting.Closing.Convert(stock.Close.Decimal(), c.Currency, r.Family.Currency)
	if !stock.Priced {
		r.missing.add(c, fmt.Sprintf("no close on or before the weighting day, %s, in prices.csv", r.Schedule.Weighting))
	} else if err != nil {
		r.missing.add(c, fmt.Sprintf("%v by %s in fx.csv", err, r.Schedule.Weighting))
	}
	return price
}

// value returns the sum of weighted shares × price × exchange rate, at the weighting day's closes.
func (r *review) value(members ...*book.Constituent) decimal.Decimal {
	total := decimal.Zero
	for i := range members {
		total = total.Add(exact.Round(members[i].Weighted().Mul(r.price(members[i].ISIN)), 2*exact.Places))
	}
	return total
}
