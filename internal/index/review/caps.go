package review

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
)

// cappingPlaces is the number of decimals of a capping factor.
const cappingPlaces = 12

// quotient is a number that has not been rounded yet.
type quotient struct{ top, bottom decimal.Decimal }

func (q quotient) times(d decimal.Decimal) quotient { return quotient{q.top.Mul(d), q.bottom} }

func (q quotient) over(d decimal.Decimal) quotient { return quotient{q.top, q.bottom.Mul(d)} }

func (q quotient) exceeds(d decimal.Decimal) bool { return q.top.GreaterThan(d.Mul(q.bottom)) }

func (q quotient) round(places int32) decimal.Decimal { return exact.DivRound(q.top, q.bottom, places) }

// stake is a company's claim to weight.
type stake struct {
	size   decimal.Decimal // above 0
	sector string
	exempt bool // from the cap

	capped bool
	weight quotient
}

// weigh sets each weight to min(limit, k × size), summing to 1, with a smaller k for each sector held at its limit.
// It returns the k of the other sectors. Nothing is rounded.
func weigh(stakes []*stake, limit, sectorLimit decimal.Decimal) (quotient, error) {
	sectors := map[string][]*stake{}
	for _, s := range stakes {
		sectors[s.sector] = append(sectors[s.sector], s)
	}
	if slices.ContainsFunc(stakes, func(s *stake) bool { return s.exempt }) {
		return fill(stakes, exact.One, limit), nil
	}
	if err := checkCaps(sectors, len(stakes), limit, sectorLimit); err != nil {
		return quotient{}, err
	}
	// Holding a sector down raises the others, so one that is over stays over.
	for total := exact.One; ; {
		k, held := fill(slices.Concat(slices.Collect(maps.Values(sectors))...), total, limit), false
		for name, members := range sectors {
			if sectorWeight(members, k, limit).exceeds(sectorLimit) {
				fill(members, sectorLimit, limit)
				delete(sectors, name)
				total, held = total.Sub(sectorLimit), true
			}
		}
		if !held {
			return k, nil
		}
	}
}

func checkCaps(sectors map[string][]*stake, companies int, limit, sectorLimit decimal.Decimal) error {
	if most := limit.Mul(count(companies)); most.LessThan(exact.One) {
		return fmt.Errorf("the cap of %s cannot be met: %d companies make up %s at most, and it takes %s",
			exact.Percent(limit), companies, exact.Percent(most), exact.Div(exact.One, limit).Ceil())
	}
	most := decimal.Zero
	for _, members := range sectors {
		most = most.Add(decimal.Min(sectorLimit, limit.Mul(count(len(members)))))
	}
	if most.LessThan(exact.One) {
		return fmt.Errorf("the caps of %s a company and %s a sector cannot be met: %d companies in %d sectors make up %s at most",
			exact.Percent(limit), exact.Percent(sectorLimit), companies, len(sectors), exact.Percent(most))
	}
	return nil
}

// fill shares a total in proportion to size, capping those that are over until none is (family book 5.3.3).
func fill(stakes []*stake, total, limit decimal.Decimal) quotient {
	k := quotient{total, decimal.Zero}
	for _, s := range stakes {
		s.capped, k.bottom = false, k.bottom.Add(s.size)
	}
	for again := true; again; {
		again = false
		for _, s := range stakes {
			if !s.capped && !s.exempt && k.times(s.size).exceeds(limit) {
				s.capped, again, k = true, true, quotient{k.top.Sub(limit), k.bottom.Sub(s.size)}
			}
		}
	}
	for _, s := range stakes {
		if s.weight = k.times(s.size); s.capped {
			s.weight = quotient{limit, exact.One}
		}
	}
	return k
}

func sectorWeight(members []*stake, k quotient, limit decimal.Decimal) quotient {
	weight := quotient{decimal.Zero, k.bottom}
	for _, s := range members {
		if s.capped {
			weight.top = weight.top.Add(limit.Mul(k.bottom))
		} else {
			weight.top = weight.top.Add(s.size.Mul(k.top))
		}
	}
	return weight
}

// cappingFactor is what a stake's size must be multiplied by to get its weight, where those at k keep theirs.
func (s *stake) cappingFactor(k quotient) quotient {
	return s.weight.times(k.bottom).over(k.top.Mul(s.size))
}
