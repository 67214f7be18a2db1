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

// How a member's shares and factors were set, as the report says it.
const (
	treatedAfresh = "shares and factor of the review"
	treatedAsKept = "shares and factors kept"
)

// byCapitalisation sets shares and factors on the cut-off's basis, carries them to the weighting day, and caps there.
func (r *review) byCapitalisation(index *Index) (*draft, error) {
	next := newDraft(index)
	before := r.basketAtCutOff(index.Code)
	for _, c := range index.members {
		member := book.Constituent{ISIN: c.ISIN, Shares: c.Shares.Decimal, FreeFloat: c.Factor.Decimal, Capping: exact.One}
		next.treatments[c.ISIN] = treatedAfresh
		if held := before.Member(c.ISIN); held != nil && !r.Schedule.Annual {
			member, next.treatments[c.ISIN] = update(index.Weighting, *held, member)
		}
		next.Members = append(next.Members, &member)
	}
	r.settleBids(next, before)
	r.carry(index, &next.Basket, r.Schedule.CutOff, r.Schedule.Weighting)

	var stakes []*stake
	var staked []*book.Constituent
	for _, member := range next.Members { // which no other basket shares
		c := r.byISIN[member.ISIN]
		next.uncapped[c.ISIN] = member.Shares.Mul(member.FreeFloat).Mul(r.price(c.ISIN))
		stays := !r.Schedule.Annual && slices.Contains(c.current, index.Code) && next.treatments[c.ISIN] != treatedAfresh
		if size := r.value(member); size.IsPositive() {
			stakes = append(stakes, &stake{size: size, sector: r.sector(index, c), exempt: stays})
			staked = append(staked, member)
		}
	}
	scale, err := r.weigh(index, stakes)
	if err != nil {
		return nil, err
	}
	for i, member := range staked {
		member.Capping = stakes[i].cappingFactor(scale).times(member.Capping).round(cappingPlaces)
		if stakes[i].capped {
			next.treatments[member.ISIN] += "; capped"
		}
	}
	return next, nil
}

// update returns a member that stays at a review other than the annual one (family book 5.3.2; 2009 book 3.5.1).
func update(settings *rules.Weighting, held, fresh book.Constituent) (book.Constituent, string) {
	if settings.Interim == rules.UpdateShares {
		held.Shares = fresh.Shares
		held.Visiting = decimal.Zero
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
// One by weight counts as empty, since its shares are not the companies' own and cannot be kept beside those.
func (r *review) basketAtCutOff(index string) *book.Basket {
	if current := r.history.weighting.Basket(index); current != nil && current.ByWeight {
		return &book.Basket{}
	}
	if r.history.composed[index] <= r.Schedule.CutOff {
		return &book.Basket{Members: membersOf(r.history.cutOff, index)}
	}
	members := slices.Clone(membersOf(r.history.weighting, index))
	for i := range members {
		member := new(*members[i])
		members[i] = member
		rescales := slices.DeleteFunc(slices.Clone(r.history.between(r.Schedule.CutOff, r.Schedule.Weighting)), func(effect book.Effect) bool {
			return effect.ISIN != member.ISIN || effect.Change() != domain.ScalesShares || !effect.Reaches(index)
		})
		member.Shares = rebase(member.Shares.Sub(member.Visiting), rescales, r.Schedule.Weighting, r.Schedule.CutOff)
		member.Visiting = decimal.Zero
	}
	return &book.Basket{Members: slices.DeleteFunc(members, func(member *book.Constituent) bool { return !member.Shares.IsPositive() })}
}

// settleBids makes sure that a bidder which keeps its shares has, on the weighting day, what the current composition
// has gained for it: once, whether or not the target is selected again.
func (r *review) settleBids(next *draft, before *book.Basket) {
	for _, effect := range r.history.between(r.Schedule.CutOff, r.Schedule.Weighting) {
		if effect.Change() != domain.ReplacesStock || !effect.Reaches(next.Index) || next.treatments[effect.Other] != treatedAsKept {
			continue
		}
		at, selected := slices.BinarySearchFunc(next.Members, effect.ISIN, func(member *book.Constituent, isin market.ISIN) int { return member.ISIN.Compare(isin) })
		target := before.Member(effect.ISIN)
		switch {
		case target != nil && !selected:
			next.Members = slices.Insert(next.Members, at, new(*target)) // for the bid to convert
		case target == nil && selected && r.history.composed[next.Index] > r.Schedule.CutOff:
			next.Members = slices.Delete(next.Members, at, at+1) // The bidder's shares are of a day after the bid already.
		}
	}
}
