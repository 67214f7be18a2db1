package review

import (
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// byLiquidity weights by Fi, and buys the current basket's value in whole shares (PME book 5.3.1 to 5.3.3).
func (r *review) byLiquidity(index *Index) (*draft, error) {
	d := newDraft(index)
	var stakes []*stake
	var parcels [][]book.Constituent // what one share of the cut-off has become by the weighting day
	for _, c := range index.members {
		parcel := book.Basket{Index: index.Code, Members: []book.Constituent{plainShares(c.ISIN, exact.One)}}
		r.carry(index, &parcel, r.Schedule.CutOff, r.Schedule.Weighting)
		r.dropVisitors(&parcel)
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
	k, err := r.weigh(index, stakes)
	if err != nil {
		return nil, err
	}
	shares := map[market.ISIN]decimal.Decimal{}
	for i, parcel := range parcels {
		s, cost := stakes[i], r.value(parcel...)
		for _, m := range parcel {
			shares[m.ISIN] = shares[m.ISIN].Add(s.weight.times(value.Mul(m.Shares)).over(cost).round(0))
			d.uncapped[m.ISIN] = d.uncapped[m.ISIN].Add(exact.Div(s.size.Mul(r.value(m)), cost))
			switch {
			case s.capped:
				d.treatments[m.ISIN] = "capped"
			case s.cappingFactor(k).round(cappingPlaces).LessThan(exact.One):
				d.treatments[m.ISIN] = "held down with its sector"
			default:
				d.treatments[m.ISIN] = "in proportion to its liquidity factor"
			}
		}
	}
	d.Members = wholeShares(shares)
	return d, nil
}

// phaseIn returns step k of n: old + (new − old) × k/n, in whole shares (PME book 5.3.4).
func phaseIn(old, target []book.Constituent, k, n int) []book.Constituent {
	shares := map[market.ISIN]decimal.Decimal{}
	for i := range old {
		shares[old[i].ISIN] = old[i].Weighted().Mul(count(n - k))
	}
	for i := range target {
		shares[target[i].ISIN] = shares[target[i].ISIN].Add(target[i].Weighted().Mul(count(k)))
	}
	for isin, total := range shares {
		shares[isin] = exact.DivRound(total, count(n), 0)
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
