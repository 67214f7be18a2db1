package review

import (
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// byLiquidity weights by the liquidity factor, and buys the current basket's value in whole shares (PME book 5.3.1 to 5.3.3).
func (r *review) byLiquidity(index *Index) (*draft, error) {
	next := newDraft(index)
	var stakes []*stake
	var parcels [][]book.Constituent // what one share of the cut-off has become by the weighting day
	for _, c := range index.members {
		parcel := book.Basket{Index: index.Code, Members: []book.Constituent{plainShares(c.ISIN, exact.One)}}
		r.carry(index, &parcel, r.Schedule.CutOff, r.Schedule.Weighting)
		r.dropTemporaryShares(&parcel)
		switch {
		case !r.value(parcel.Members...).IsPositive():
		case !c.Liquidity.Decimal.IsPositive():
			r.missing.add(c, "the committee puts it in, and it has no liquidity factor above 0 to be weighted by")
		default:
			stakes = append(stakes, &stake{size: c.Liquidity.Decimal, sector: r.sector(c)})
			parcels = append(parcels, parcel.Members)
		}
	}
	value := r.settings.Weighting.LaunchValue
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
			shares[member.ISIN] = shares[member.ISIN].Add(claim.weight.times(value.Mul(member.Shares)).over(cost).round(0))
			next.uncapped[member.ISIN] = next.uncapped[member.ISIN].Add(exact.Div(claim.size.Mul(r.value(member)), cost))
			switch {
			case claim.capped:
				next.treatments[member.ISIN] = "capped"
			case claim.cappingFactor(scale).round(cappingPlaces).LessThan(exact.One):
				next.treatments[member.ISIN] = "held down with its sector"
			default:
				next.treatments[member.ISIN] = "in proportion to its liquidity factor"
			}
		}
	}
	next.Members = wholeShares(shares)
	return next, nil
}

// phaseIn returns one of several steps: old + (new − old) × step/steps, in whole shares (PME book 5.3.4).
func phaseIn(old, target []book.Constituent, step, steps int) []book.Constituent {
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
	return wholeShares(shares)
}

// wholeShares gives no row to a stock at 0 shares.
func wholeShares(shares map[market.ISIN]decimal.Decimal) (members []book.Constituent) {
	for _, isin := range slices.SortedFunc(maps.Keys(shares), market.ISIN.Compare) {
		if shares[isin].IsPositive() {
			members = append(members, plainShares(isin, shares[isin]))
		}
	}
	return members
}
