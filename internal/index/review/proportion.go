package review

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// sharePlaces is the number of decimals of the shares that give equal weights, or weights by a score.
const sharePlaces = 12

// inProportion weights by the liquidity factor, by a score or equally, and buys the current basket's value at the
// weighting day's closes. By liquidity it buys whole shares (PME book 5.3.1 to 5.3.3).
func (r *review) inProportion(index *Index) (*draft, error) {
	next := newDraft(index)
	var stakes []*stake
	var parcels [][]*book.Constituent
	for _, c := range index.members {
		parcel := r.parcel(index, c)
		if !r.value(parcel...).IsPositive() {
			continue
		}
		if size := r.sizeOf(index, c); size.IsPositive() {
			stakes = append(stakes, &stake{size: size, sector: r.sector(index, c)})
			parcels = append(parcels, parcel)
		}
	}
	var places int32 = sharePlaces
	if index.Weighting.By == rules.Liquidity {
		places = 0
	}
	value := index.Weighting.LaunchValue
	if current := membersOf(r.history.weighting, index.Code); len(current) > 0 {
		value = r.value(current...)
	}
	scale, err := r.weigh(index, stakes)
	if err != nil {
		return nil, err
	}
	shares := map[market.ISIN]decimal.Decimal{}
	for i, parcel := range parcels {
		claim := stakes[i]
		cost := r.value(parcel...)
		for _, member := range parcel {
			shares[member.ISIN] = shares[member.ISIN].Add(claim.weight.times(value.Mul(member.Shares)).over(cost).round(places))
			next.uncapped[member.ISIN] = next.uncapped[member.ISIN].Add(exact.Div(claim.size.Mul(r.value(member)), cost))
			switch {
			case claim.capped:
				next.treatments[member.ISIN] = "capped"
			case claim.cappingFactor(scale).round(cappingPlaces).LessThan(exact.One):
				next.treatments[member.ISIN] = "held down with its sector"
			default:
				next.treatments[member.ISIN] = describeWeighting(index.Weighting)
			}
		}
	}
	next.Members = withShares(shares)
	return next, nil
}

// parcel returns what a company's weight buys on the weighting day. A liquidity factor is that of the company at the
// cut-off, so it buys all that one share has become since. Any other weight buys the stock alone.
func (r *review) parcel(index *Index, c *Company) []*book.Constituent {
	parcel := book.Basket{Index: index.Code, Members: []*book.Constituent{plainShares(c.ISIN, exact.One)}}
	switch {
	case index.Weighting.By == rules.Liquidity:
		r.carry(index, &parcel, r.Schedule.CutOff, r.Schedule.Weighting)
		r.dropTemporaryShares(&parcel)
	case r.leaves(c, index.Code, r.Schedule.Weighting):
		return nil
	}
	return parcel.Members
}

// sizeOf returns what a company's weight is in proportion to. It is a fault if that is not above 0.
func (r *review) sizeOf(index *Index, c *Company) decimal.Decimal {
	size := exact.One
	var fault string
	switch index.Weighting.By {
	case rules.Liquidity:
		size = c.Liquidity.Decimal
		fault = "the committee puts it in, and it has no liquidity factor above 0 to be weighted by"
	case rules.Score:
		size = c.score(index.Weighting.Score).Decimal
		fault = fmt.Sprintf("no score %s above 0 by the cut-off to weight it by in %s (a screen on that score keeps such a company out)",
			index.Weighting.Score, index.Code)
	}
	if !size.IsPositive() {
		r.missing.add(c, fault)
	}
	return size
}

func describeWeighting(weighting *rules.Weighting) string {
	switch weighting.By {
	case rules.Liquidity:
		return "in proportion to its liquidity factor"
	case rules.Score:
		return "in proportion to its score " + weighting.Score
	}
	return "equal weight"
}

// phaseIn returns one of several steps: old + (new − old) × step/steps, in whole shares (PME book 5.3.4).
func phaseIn(old, target []*book.Constituent, step, steps int) []*book.Constituent {
	shares := map[market.ISIN]decimal.Decimal{}
	for i := range old {
		shares[old[i].ISIN] = old[i].Weighted().Mul(count(steps - step))
	}
	for i := range target {
		shares[target[i].ISIN] = shares[target[i].ISIN].Add(target[i].Weighted().Mul(count(step)))
	}
	for isin, total := range shares {
		shares[isin] = exact.DivRound(total, count(steps), 0)
	}
	return withShares(shares)
}

// withShares gives no row to a stock at 0 shares.
func withShares(shares map[market.ISIN]decimal.Decimal) (members []*book.Constituent) {
	for _, isin := range slices.SortedFunc(maps.Keys(shares), market.ISIN.Compare) {
		if shares[isin].IsPositive() {
			members = append(members, plainShares(isin, shares[isin]))
		}
	}
	return members
}
