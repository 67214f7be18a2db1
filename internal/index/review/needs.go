package review

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/rules"
)

// needs says which data a review's rules use. It asks for no others.
type needs struct {
	liquidity bool // the liquidity factor
	turnover  bool
	trading   bool // turnover or volume, and so prices from the window's first day
	freeFloat bool // a rule screens on it, so it cannot be left empty
}

func needsOf(settings *rules.Review) needs {
	var measures []rules.Measure
	for _, ranking := range settings.Rankings() {
		measures = append(measures, ranking.By)
	}
	for _, index := range settings.Indices() {
		measures = append(measures, settings.WeightingOf(index).By)
	}
	var n needs
	n.liquidity = slices.Contains(measures, rules.Liquidity) ||
		slices.ContainsFunc(settings.Tiers, func(tier rules.Tier) bool { return tier.LiquidityAbove.Valid })
	n.turnover = n.liquidity || slices.Contains(measures, rules.Turnover) || slices.Contains(measures, rules.RankSum)
	n.trading = n.turnover || settings.Velocity != nil
	n.freeFloat = n.liquidity || settings.Velocity != nil
	return n
}

// ranksBySize reports whether capitalisations decide which of so many candidates a tier takes.
// They do not if it is sure to take them all.
func ranksBySize(ranking *rules.Ranking, tier *rules.Tier, candidates int) bool {
	bySize := ranking.By == rules.Capitalisation || ranking.By == rules.RankSum
	return bySize && tier.Size > 0 && candidates > tier.Sure
}

// sizesAll reports whether every company that is still in needs a capitalisation.
func (r *review) sizesAll() bool {
	candidates := 0
	for _, c := range r.Companies {
		if !c.out {
			candidates++
		}
	}
	tiers := r.settings.Tiers
	return r.needs.freeFloat || (len(tiers) > 0 && ranksBySize(&r.settings.Ranking, &tiers[0], candidates))
}

// requireSize notes what is missing to give a company shares and a factor, or in doubt about them.
func (r *review) requireSize(c *Company) {
	for _, problem := range lacksSize(c) {
		r.missing.add(c, problem)
	}
	r.doubtSize(c)
}

func lacksSize(c *Company) (problems []string) {
	if !c.Shares.Valid {
		problems = append(problems, "no shares in instruments.csv or prices.csv")
	}
	if !c.Factor.Valid {
		problems = append(problems, "no free_float in instruments.csv and no row in holdings.csv")
	}
	return problems
}

// doubtSize warns of what may be wrong with the capitalisation of a company for which it counts.
func (r *review) doubtSize(c *Company) {
	if c.laterSplit {
		r.doubts.add(c, "the shares in instruments.csv are taken as the cut-off's, but a later split or bonus issue is known; "+
			"if they are today's, give their shares_date")
	}
	if c.noFreeFloat && r.hasFreeFloats {
		r.doubts.add(c, "an empty free_float is taken as 1")
	}
}
