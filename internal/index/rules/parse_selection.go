package rules

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
)

// rest is the size of a tier that takes every company left.
const rest = "rest"

// buffering holds the keys of a tier that selects by rank.
var buffering = []string{"sure", "buffer_to", "favoured", "liquidity_above", "minimum"}

// selection is the reading of a review's list of indices.
type selection struct {
	family  *Family
	review  *Review
	tiersOf map[string][]string // for each index so far, the tiers that it comes to; none for a subset
}

func readSelection(v value, f *Family, r *Review) {
	list := selection{family: f, review: r, tiersOf: map[string][]string{}}
	r.ownWeightings = map[string]*Weighting{}
	for _, item := range v.notEmpty().items(limits.IndicesPerPart) {
		list.readEntry(item)
	}
}

func (l *selection) priceIndex(code string) (string, error) {
	if !l.family.IsPrice(code) {
		return "", fmt.Errorf("%.40q is not a price index of this family", code)
	}
	return code, nil
}

func (l *selection) selectable(code string) (string, error) {
	if l.family.IsPrice(code) && l.family.Index(code).Weighting == ByPrice {
		return "", fmt.Errorf("%s is price-weighted, so a review cannot give it shares", code)
	}
	return l.priceIndex(code)
}

// readEntry reads a tier, a union or a subset.
func (l *selection) readEntry(item value) {
	r := l.review
	s := item.section(append([]string{"index", "union", "from", "size", "committee", "screens", "ranking", "weighting"}, buffering...)...)
	code := read(s.at("index").required(), "", l.selectable)
	if _, taken := l.tiersOf[code]; taken && code != "" {
		s.at("index").fail("%s is selected twice", code)
	}
	if at := slices.IndexFunc(r.Subsets, func(subset Subset) bool { return subset.From == code }); at >= 0 && code != "" {
		s.at("index").fail("%s must come before %s, which selects from it", code, r.Subsets[at].Index)
	}
	l.readOwnWeighting(s.at("weighting"), code)
	subset := l.readSubset(s)
	switch {
	case s.at("union").given():
		union := Union{Index: code, Tiers: readUnion(s, l.tiersOf)}
		r.Unions = append(r.Unions, union)
		l.tiersOf[code] = union.Tiers
	case s.at("from").given():
		subset.Tier = l.readCappedTier(s, code)
		l.checkSubset(s, &subset)
		r.Subsets = append(r.Subsets, subset)
		l.tiersOf[code] = nil
	default:
		if n := len(r.Tiers); n > 0 && r.Tiers[n-1].Size == 0 {
			s.fail("no company is left for it, since %s takes the rest", r.Tiers[n-1].Index)
		}
		r.Tiers = append(r.Tiers, l.readCappedTier(s, code))
		l.tiersOf[code] = []string{code}
	}
}

func (l *selection) readOwnWeighting(v value, code string) {
	if !v.since(version.Scores).given() {
		return
	}
	own := readWeighting(v, l.family, l.review)
	if own.PhaseInDays > 1 || l.review.Weighting.PhaseInDays > 1 {
		v.fail("cannot go with phase_in_days, which holds for all the indices")
	}
	l.review.ownWeightings[code] = &own
}

func (l *selection) readCappedTier(s section, code string) Tier {
	tier := readTier(s, code, l.priceIndex)
	limit := l.review.WeightingOf(code).Cap
	if tier.Size > 0 && limit.Mul(decimal.NewFromInt(int64(tier.Size))).LessThan(percent(100)) {
		s.at("size").fail("%d companies cannot meet a cap of %s%%", tier.Size, limit.Shift(2))
	}
	return tier
}

// readSubset reads the keys that only a subset has.
func (l *selection) readSubset(s section) Subset {
	subset := Subset{
		From:    read(s.at("from").since(version.Scores), "", l.priceIndex),
		Screens: readScreens(s.at("screens")),
		Ranking: l.review.Ranking,
	}
	if s.at("ranking").given() {
		subset.Ranking = readRanking(s.at("ranking"))
	}
	if !s.at("from").given() {
		s.refuseAll("needs from: tiers share the review's own", "screens", "ranking")
	}
	return subset
}

func (l *selection) checkSubset(s section, subset *Subset) {
	s.refuseAll("cannot go with from", "committee", "liquidity_above")
	if subset.From == subset.Index && subset.From != "" {
		s.at("from").fail("%s cannot select from itself", subset.From)
	}
	if most := l.mostMembers(subset.From); most > 0 && subset.Size > most {
		s.at("size").fail("%s has only %d members to select %d from", subset.From, most, subset.Size)
	}
}

// mostMembers returns the size of an index that is selected above, or 0 if it has no fixed one.
func (l *selection) mostMembers(code string) (most int) {
	for _, subset := range l.review.Subsets {
		if subset.Index == code {
			return subset.Size
		}
	}
	for _, tier := range l.review.Tiers {
		if !slices.Contains(l.tiersOf[code], tier.Index) {
			continue
		}
		if tier.Size == 0 {
			return 0
		}
		most += tier.Size
	}
	return most
}

// readUnion returns the tiers that a union comes to, sorted. tiersOf has those of each index above it.
func readUnion(s section, tiersOf map[string][]string) (tiers []string) {
	s.refuseAll("cannot go with union", append([]string{"from", "size", "committee"}, buffering...)...)
	readEach(s.at("union").notEmpty(), limits.IndicesPerPart, func(code string) (string, error) {
		parts, found := tiersOf[code]
		if !found {
			return "", fmt.Errorf("%.40q is not selected above this line", code)
		}
		if len(parts) == 0 {
			return "", fmt.Errorf("%s selects from another index, so it cannot be part of a union", code)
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
		t.Favoured = readEach(s.at("favoured"), limits.IndicesPerPart, priceIndex)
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
