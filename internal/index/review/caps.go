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
	size   decimal.Decimal // what its weight is in proportion to; above 0
	sector string          // what it is capped under with others
	exempt bool            // the cap does not apply to it

	capped bool     // it is held at the cap; set by weigh
	weight quotient // its part of the index; set by weigh
}

// weigh sets each weight to min(limit, scale × size), summing to 1, with a smaller scale for each sector held at its limit.
// It returns the scale of the other sectors. Nothing is rounded.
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
	total := exact.One
	for {
		remaining := slices.Concat(slices.Collect(maps.Values(sectors))...)
		scale := fill(remaining, total, limit)
		held := false
		for name, members := range sectors {
			if sectorWeight(members, scale, limit).exceeds(sectorLimit) {
				fill(members, sectorLimit, limit)
				delete(sectors, name)
				total = total.Sub(sectorLimit)
				held = true
			}
		}
		if !held {
			return scale, nil
		}
	}
}

// checkCaps fails if the companies, each at its cap and each sector at its own, would not make up the whole index.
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
// It sets each stake's weight, and returns the weight of a unit of size among those that are not capped.
func fill(stakes []*stake, total, limit decimal.Decimal) quotient {
	scale := quotient{total, decimal.Zero}
	for _, s := range stakes {
		s.capped = false
		scale.bottom = scale.bottom.Add(s.size)
	}
	for again := true; again; {
		again = false
		for _, s := range stakes {
			if !s.capped && !s.exempt && scale.times(s.size).exceeds(limit) {
				s.capped = true
				again = true
				scale = quotient{scale.top.Sub(limit), scale.bottom.Sub(s.size)}
			}
		}
	}
	for _, s := range stakes {
		s.weight = scale.times(s.size)
		if s.capped {
			s.weight = quotient{limit, exact.One}
		}
	}
	return scale
}

// sectorWeight returns the sum of the weights that fill gave to a sector's members.
func sectorWeight(members []*stake, scale quotient, limit decimal.Decimal) quotient {
	weight := quotient{decimal.Zero, scale.bottom}
	for _, s := range members {
		if s.capped {
			weight.top = weight.top.Add(limit.Mul(scale.bottom))
		} else {
			weight.top = weight.top.Add(s.size.Mul(scale.top))
		}
	}
	return weight
}

// cappingFactor is what a stake's size must be multiplied by to get its weight, where those at that scale keep theirs.
func (s *stake) cappingFactor(scale quotient) quotient {
	return s.weight.times(scale.bottom).over(scale.top.Mul(s.size))
}
