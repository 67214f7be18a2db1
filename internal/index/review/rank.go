package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// rank screens the companies of the universe, and returns those that pass, best first.
func (r *review) rank(companies []*Company) []*Company {
	keepOneLine(companies)
	var ranked []*Company
	for _, c := range companies {
		if !c.out {
			r.screenTrading(c)
		}
		if !c.out {
			ranked = append(ranked, c)
		}
	}
	if len(r.settings.Tiers) > 0 {
		order(ranked, &r.settings.Ranking)
	}
	return ranked
}

// order sorts companies, the best first, and gives them their ranks and positions.
func order(ranked []*Company, ranking *rules.Ranking) {
	capitalisation := func(c *Company) decimal.Decimal { return c.Capitalisation.Decimal }
	turnover := func(c *Company) decimal.Decimal { return c.Turnover.Decimal }
	rankBy(ranked, turnover, func(c *Company) *int { return &c.TurnoverRank })
	rankBy(ranked, capitalisation, func(c *Company) *int { return &c.CapitalisationRank })
	slices.SortFunc(ranked, func(a, b *Company) int { return cmp.Or(compareBy(ranking, a, b), a.ISIN.Compare(b.ISIN)) })
	for i, c := range ranked {
		c.Position = i + 1
	}
}

// compareBy orders two ranked companies by a measure, the better first.
func compareBy(ranking *rules.Ranking, a, b *Company) int {
	larger := cmp.Compare(a.CapitalisationRank, b.CapitalisationRank)
	switch ranking.By {
	case rules.Score:
		if ranking.LowestFirst {
			a, b = b, a
		}
		return cmp.Or(b.score(ranking.Score).Decimal.Cmp(a.score(ranking.Score).Decimal), larger)
	case rules.Turnover:
		return cmp.Compare(a.TurnoverRank, b.TurnoverRank)
	case rules.RankSum:
		return cmp.Or(cmp.Compare(a.CapitalisationRank+a.TurnoverRank, b.CapitalisationRank+b.TurnoverRank), larger)
	case rules.Liquidity:
		return b.Liquidity.Decimal.Cmp(a.Liquidity.Decimal)
	}
	return larger
}

// rankBy gives the largest figure rank 1. Equal figures share the better rank.
func rankBy(companies []*Company, figure func(*Company) decimal.Decimal, rank func(*Company) *int) {
	slices.SortFunc(companies, func(a, b *Company) int { return figure(b).Cmp(figure(a)) })
	for i, c := range companies {
		*rank(c) = i + 1
		if i > 0 && figure(c).Equal(figure(companies[i-1])) {
			*rank(c) = *rank(companies[i-1])
		}
	}
}

// keepOneLine keeps each company's line with the most turnover, or the one that the committee wants (family book 5.2.5).
func keepOneLine(companies []*Company) {
	best := map[string]*Company{}
	for _, c := range companies {
		if c.Company == "" || (c.out && !c.decision.forcesIn()) {
			continue
		}
		key := strings.ToLower(c.Company)
		if rival := best[key]; rival == nil || (!rival.decision.forcesIn() &&
			(c.decision.forcesIn() || c.Turnover.Decimal.GreaterThan(rival.Turnover.Decimal))) {
			best[key] = c
		}
	}
	for _, c := range companies {
		if line := best[strings.ToLower(c.Company)]; !c.out && line != nil && line != c {
			c.exclude("one line per company: that of %s is %s", c.Company, line.ISIN)
		}
	}
}

// screenTrading excludes a company that trades too little.
func (r *review) screenTrading(c *Company) {
	if r.needs.liquidity && c.Liquidity.Decimal.IsZero() {
		c.exclude("its liquidity factor is 0")
		return
	}
	if r.settings.Velocity == nil {
		return
	}
	least, whom := r.leastVelocity(c)
	if velocity := c.Velocity.Decimal; velocity.LessThan(least) {
		c.exclude("its velocity of %s is under the %s for %s", exact.Percent(velocity.Truncate(6)), exact.Percent(least), whom)
	}
}

// leastVelocity returns the velocity that a company needs, and whom the rules ask that of.
func (r *review) leastVelocity(c *Company) (least decimal.Decimal, whom string) {
	switch {
	case r.Schedule.Annual:
		return r.settings.Velocity.Annual, "the annual review"
	case len(c.current) > 0:
		return r.settings.Velocity.Member, "a member"
	}
	return r.settings.Velocity.Entrant, "a company outside the family"
}

// choose ranks and selects, and makes sure that no history that stops short could change that.
func (r *review) choose() error {
	trial := r.trialWithFullHistories()
	err := r.selectTiers(r.Companies, r.Indices)
	if err != nil {
		return err
	}
	for i, c := range r.Companies {
		if trial != nil && trial[i].stopsShort && (c.tier != "" || trial[i].tier != "") {
			r.missing.add(c, r.stopsShortFault())
		}
		if c.decision != nil {
			c.Reason = strings.TrimSuffix(c.decision.String()+"; "+c.Reason, "; ")
		}
		for _, index := range r.Indices {
			if slices.Contains(index.tiers, c.tier) {
				index.members = append(index.members, c)
			}
		}
	}
	return r.selectSubsets()
}

func (r *review) stopsShortFault() string {
	return fmt.Sprintf("the history stops short, more than %d trading days before the cut-off "+
		"(if the stock is suspended, give it a row on %s with its last close and a volume of 0)", r.settings.Window.GapDays, r.Schedule.CutOff)
}

// trialWithFullHistories selects among copies, as if each history that stops short had gone on as it began.
// It returns nil if there is no such history.
func (r *review) trialWithFullHistories() []*Company {
	short := func(c *Company) bool { return !c.out && r.endsEarly(c) }
	if !slices.ContainsFunc(r.Companies, short) {
		return nil
	}
	copies := make([]*Company, len(r.Companies))
	for i, c := range r.Companies {
		twin := *c
		twin.Notes = nil
		if short(c) {
			c.note("its last row is of %s", c.trading.lastRow)
			twin.Figures = r.figures(c, r.place(c.trading.lastRow+1))
			twin.stopsShort = true
		}
		copies[i] = &twin
	}
	var indices []*Index
	for _, index := range r.Indices {
		indices = append(indices, &Index{Index: index.Index, Tier: index.Tier, subset: index.subset})
	}
	trial := review{Result: Result{Family: r.Family, Schedule: r.Schedule}, settings: r.settings, needs: r.needs, history: r.history}
	_ = trial.selectTiers(copies, indices) // The real selection reports what is wrong with the decisions.
	return copies
}
