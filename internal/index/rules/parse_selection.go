package rules

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// rest is the size of a tier that takes every company left.
const rest = "rest"

// buffering holds the keys of a tier that selects by rank.
var buffering = []string{"sure", "buffer_to", "favoured", "liquidity_above", "minimum"}

func readSelection(v value, f *Family, r *Review) {
	kindOf := map[string]Kind{}
	for _, index := range f.Indices {
		kindOf[index.Code] = index.Kind
	}
	priceIndex := func(code string) (string, error) {
		if kindOf[code] != Price {
			return "", fmt.Errorf("%.40q is not a price index of this family", code)
		}
		if f.Index(code).Weighting == ByPrice {
			return "", fmt.Errorf("%s is price-weighted, so a review cannot give it shares", code)
		}
		return code, nil
	}
	tiersOf := map[string][]string{}
	for _, item := range v.notEmpty().items(limits.IndicesPerFamily) {
		s := item.section(append([]string{"index", "union", "size", "committee"}, buffering...)...)
		code := read(s.at("index").required(), "", priceIndex)
		if _, taken := tiersOf[code]; taken && code != "" {
			s.at("index").fail("%s is selected twice", code)
		}
		if s.at("union").given() {
			union := Union{Index: code, Tiers: readUnion(s, tiersOf)}
			r.Unions = append(r.Unions, union)
			tiersOf[code] = union.Tiers
			continue
		}
		if n := len(r.Tiers); n > 0 && r.Tiers[n-1].Size == 0 {
			s.fail("no company is left for it, since %s takes the rest", r.Tiers[n-1].Index)
		}
		tier := readTier(s, code, priceIndex)
		allAtCap := r.Weighting.Cap.Mul(decimal.NewFromInt(int64(tier.Size)))
		if tier.Size > 0 && allAtCap.LessThan(percent(100)) {
			s.at("size").fail("%d companies cannot meet a cap of %s%%", tier.Size, r.Weighting.Cap.Shift(2))
		}
		r.Tiers = append(r.Tiers, tier)
		tiersOf[code] = []string{code}
	}
}

// readUnion returns the tiers that a union comes to, sorted. tiersOf has those of each index above it.
func readUnion(s section, tiersOf map[string][]string) (tiers []string) {
	s.refuseAll("cannot go with union", append([]string{"size", "committee"}, buffering...)...)
	readEach(s.at("union").notEmpty(), limits.IndicesPerFamily, func(code string) (string, error) {
		parts, found := tiersOf[code]
		if !found {
			return "", fmt.Errorf("%.40q is not selected above this line", code)
		}
		tiers = append(tiers, parts...)
		return code, nil
	})
	slices.Sort(tiers)
	return slices.Compact(tiers)
}

func readTier(s section, code string, priceIndex func(string) (string, error)) Tier {
	const most = limits.ConstituentsPerIndex
	size := s.at("size").required()
	if size.given() && size.node.text == rest {
		s.refuseAll("cannot go with size: rest", append([]string{"committee"}, buffering...)...)
		return Tier{Index: code}
	}
	t := Tier{Index: code, Size: read(size, most, whole(1, most)), Favoured: []string{code}}
	t.Sure = read(s.at("sure"), t.Size, whole(0, t.Size))
	t.BufferTo = read(s.at("buffer_to"), t.Size, whole(t.Size, 10*most))
	t.LiquidityAbove = read(s.at("liquidity_above"), decimal.NullDecimal{}, orOff(number))
	t.Minimum = read(s.at("minimum"), 0, whole(1, t.Size))
	if s.at("favoured").given() {
		t.Favoured = readEach(s.at("favoured"), limits.IndicesPerFamily, priceIndex)
	}
	t.Committee = read(s.at("committee"), false, boolean)
	switch {
	case t.Committee:
		s.refuseAll("cannot go with committee: true", buffering...)
	case s.at("sure").given() != s.at("buffer_to").given():
		s.fail("a buffer needs both sure and buffer_to")
	case !s.at("liquidity_above").given():
		s.at("minimum").refuse("needs liquidity_above")
	}
	return t
}
