package review

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

const (
	treatedAfresh = "shares and factor of the review"
	treatedAsKept = "shares and factors kept"
)

// byCapitalisation sets shares and factors on the cut-off's basis, carries them to the weighting day, and caps there.
func (r *review) byCapitalisation(index *Index) (*draft, error) {
	d := newDraft(index)
	before := r.basketAtCutOff(index.Code)
	for _, c := range index.members {
		member := book.Constituent{ISIN: c.ISIN, Shares: c.Shares.Decimal, FreeFloat: c.Factor.Decimal, Capping: exact.One}
		d.treatments[c.ISIN] = treatedAfresh
		if held := before.Member(c.ISIN); held != nil && !r.Schedule.Annual {
			member, d.treatments[c.ISIN] = update(&r.settings.Weighting, *held, member)
		}
		d.Members = append(d.Members, member)
	}
	r.settleBids(d, before)
	r.carry(index, &d.Basket, r.Schedule.CutOff, r.Schedule.Weighting)

	var stakes []*stake
	var staked []*book.Constituent
	for i := range d.Members {
		member, c := &d.Members[i], r.byISIN[d.Members[i].ISIN]
		d.uncapped[c.ISIN] = member.Shares.Mul(member.FreeFloat).Mul(r.price(c.ISIN))
		stays := !r.Schedule.Annual && slices.Contains(c.current, index.Code) && d.treatments[c.ISIN] != treatedAfresh
		if size := r.value(*member); size.IsPositive() {
			stakes, staked = append(stakes, &stake{size: size, sector: r.sector(c), exempt: stays}), append(staked, member)
		}
	}
	k, err := r.weigh(index, stakes)
	if err != nil {
		return nil, err
	}
	for i, member := range staked {
		member.Capping = stakes[i].cappingFactor(k).times(member.Capping).round(cappingPlaces)
		if stakes[i].capped {
			d.treatments[member.ISIN] += "; capped"
		}
	}
	return d, nil
}

// update returns a member that stays at a review other than the annual one (family book 5.3.2; 2009 book 3.5.1).
func update(settings *rules.Weighting, held, fresh book.Constituent) (book.Constituent, string) {
	if settings.Interim == rules.UpdateShares {
		held.Shares, held.Visiting = fresh.Shares, decimal.Zero
		return held, "shares updated, factors kept"
	}
	var why string
	switch {
	case fresh.FreeFloat.Sub(held.FreeFloat).Abs().GreaterThanOrEqual(settings.FreeFloatChangeFrom):
		why = fmt.Sprintf("updated, as the factor moved from %s", exact.Percent(held.FreeFloat))
	case exact.Round(fresh.Shares.Sub(held.Shares).Abs().Sub(held.Shares.Mul(settings.SharesChangeAbove)), exact.Places).IsPositive():
		why = fmt.Sprintf("updated, as the shares moved by %s", exact.Percent(exact.Div(fresh.Shares, held.Shares).Sub(exact.One)))
	default:
		return held, treatedAsKept
	}
	if held.Capping.LessThan(exact.One) {
		fresh.Capping = decimal.Min(exact.DivRound(held.Weighted(), fresh.Weighted(), cappingPlaces), exact.One)
		why += "; capping factor reset"
	}
	return fresh, why
}

// basketAtCutOff returns the current composition as it stood, or would have stood, before the events since the cut-off.
func (r *review) basketAtCutOff(index string) *book.Basket {
	if r.history.composed[index] <= r.Schedule.CutOff {
		return &book.Basket{Members: membersOf(r.history.cutOff, index)}
	}
	members := slices.Clone(membersOf(r.history.weighting, index))
	for i := range members {
		m := &members[i]
		m.Shares = rebase(m.Shares.Sub(m.Visiting), r.byISIN[m.ISIN].trading.rescales, r.Schedule.Weighting, r.Schedule.CutOff)
		m.Visiting = decimal.Zero
	}
	return &book.Basket{Members: slices.DeleteFunc(members, func(m book.Constituent) bool { return !m.Shares.IsPositive() })}
}

// settleBids makes sure that a bidder which keeps its shares has, on the weighting day, what the current composition
// has gained for it: once, whether or not the target is selected again.
func (r *review) settleBids(d *draft, before *book.Basket) {
	for _, e := range r.history.between(r.Schedule.CutOff, r.Schedule.Weighting) {
		if e.Action != domain.Bid || !e.Reaches(d.Index) || d.treatments[e.Other] != treatedAsKept {
			continue
		}
		at, selected := slices.BinarySearchFunc(d.Members, e.ISIN, func(m book.Constituent, isin market.ISIN) int { return m.ISIN.Compare(isin) })
		switch target := before.Member(e.ISIN); {
		case target != nil && !selected:
			d.Members = slices.Insert(d.Members, at, *target) // for the bid to convert
		case target == nil && selected && r.history.composed[d.Index] > r.Schedule.CutOff:
			d.Members = slices.Delete(d.Members, at, at+1) // The bidder's shares are of a day after the bid already.
		}
	}
}
