package simulate

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// starts makes up a level for each index.
func (m *Market) starts() (starts []domain.Start) {
	for _, family := range m.families {
		cents := map[string]int64{}
		for _, index := range family.Indices {
			cents[index.Code] = m.startCents(index.Kind, cents[index.Underlying])
			starts = append(starts, domain.Start{Index: index.Code, Date: m.StartDate(), Level: decimal.New(cents[index.Code], -2)})
		}
	}
	return starts
}

// startCents makes up a start level, for a derived index in the range that its kind gives.
func (m *Market) startCents(kind kinds.Name, underlyingCents int64) int64 {
	derivation := kinds.DerivationOf(kind)
	if derivation == nil {
		return m.random.between(1_000_00, 9_000_00)
	}
	percent := derivation.SampleStart
	if percent.Low == percent.High { // A draw would shift all that the seed gives after it.
		return underlyingCents * percent.Low / 100
	}
	return underlyingCents * m.random.between(percent.Low, percent.High) / 100
}

// compose gives every price index its constituents, by a ranking of free-float capitalisation that is blurred so that
// a review changes some of them.
func (m *Market) compose(date calendar.Date) (compositions []domain.Composition) {
	ranked := slices.Collect(m.trading())
	score := make(map[*stock]int64, len(ranked))
	for _, s := range ranked {
		score[s] = s.capitalisation() * s.freeFloat * m.random.between(85, 115)
	}
	slices.SortStableFunc(ranked, func(a, b *stock) int { return cmp.Compare(score[b], score[a]) })
	m.members = map[string][]*stock{}
	for _, family := range m.families {
		selected := selection(family.Review, ranked)
		for _, index := range family.Indices {
			if index.Kind != rules.Price {
				continue
			}
			members := selected[index.Code]
			if len(members) == 0 {
				members = m.anyRun(ranked)
			}
			members = slices.SortedFunc(slices.Values(members), func(a, b *stock) int { return a.ISIN.Compare(b.ISIN) })
			m.members[family.Name+"/"+index.Code] = members
			compositions = append(compositions, m.composition(family, &index, date, members))
		}
	}
	return compositions
}

// anyRun returns stocks that follow each other in the ranking.
func (m *Market) anyRun(ranked []*stock) []*stock {
	size := min(m.options.Constituents, len(ranked))
	first := m.random.index(len(ranked) - size + 1)
	return ranked[first : first+size]
}

func (m *Market) composition(family *rules.Family, index *rules.Index, date calendar.Date, stocks []*stock) domain.Composition {
	c := domain.Composition{Index: index.Code, Date: date}
	for _, s := range stocks {
		member := domain.Member{ISIN: s.ISIN, FreeFloat: exact.One, Capping: exact.One}
		switch {
		case index.Weighting == rules.ByPrice:
			member.Shares = exact.One
		case m.options.AllInputs && family.Review == nil:
			member.Weight = exact.One
		default:
			member.Shares = decimal.NewFromInt(s.shares)
			member.FreeFloat = decimal.New(s.freeFloat, -2)
		}
		c.Members = append(c.Members, &member)
	}
	return c
}

// selection nests a family's indices as its review does: each tier takes the best of the stocks that are left.
// In a market too small for them, the tiers shrink in proportion.
func selection(review *rules.Review, ranked []*stock) map[string][]*stock {
	if review == nil {
		return nil
	}
	if len(review.Universe.RequiredFlags) > 0 {
		ranked = slices.DeleteFunc(slices.Clone(ranked), func(s *stock) bool { return !s.small })
	}
	wanted, available := 0, len(ranked)
	for _, tier := range review.Tiers {
		wanted += cmp.Or(tier.Size, 20)
	}
	selected := map[string][]*stock{}
	for _, tier := range review.Tiers {
		size := len(ranked)
		if tier.Size > 0 {
			size = min(size, tier.Size, max(tier.Size*available/wanted, 1))
		}
		selected[tier.Index], ranked = ranked[:size], ranked[size:]
	}
	for _, union := range review.Unions {
		for _, tier := range union.Tiers {
			selected[union.Index] = append(selected[union.Index], selected[tier]...)
		}
	}
	for _, subset := range review.Subsets {
		parent := selected[subset.From]
		selected[subset.Index] = parent[:min(len(parent), cmp.Or(subset.Size, len(parent)))]
	}
	return selected
}
