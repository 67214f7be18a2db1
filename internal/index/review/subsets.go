package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
)

// findOutsideMembers notes the members of each index that a subset selects from and that the review does not compose:
// those of its composition for the review's first day in force, or else those that it has on the weighting day.
func (r *review) findOutsideMembers(compositions []domain.Composition) error {
	r.outside = map[string]map[market.ISIN]bool{}
	for _, subset := range r.settings.Subsets {
		if r.index(subset.From) != nil {
			continue
		}
		members := map[market.ISIN]bool{}
		for _, member := range membersOf(r.history.weighting, subset.From) {
			members[member.ISIN] = true
		}
		for _, next := range compositions {
			if next.Index == subset.From && r.Schedule.Weighting < next.Date && next.Date <= r.Schedule.Effective() {
				clear(members)
				for _, member := range next.Members {
					members[member.ISIN] = true
				}
			}
		}
		if len(members) == 0 {
			return fmt.Errorf("%s selects from %s, which has no composition by %s: give one in compositions.csv, or select it under review.selection",
				subset.Index, subset.From, r.Schedule.Effective())
		}
		r.outside[subset.From] = members
	}
	return nil
}

// whyNoIndexConsiders returns why a company is of no concern to a review that has only subsets, or nothing.
func (r *review) whyNoIndexConsiders(c *Company) string {
	if len(r.settings.Tiers) > 0 {
		return ""
	}
	var parents []string
	for parent, members := range r.outside {
		if members[c.ISIN] {
			return ""
		}
		parents = append(parents, parent)
	}
	slices.Sort(parents)
	return "it is not in " + strings.Join(parents, " or ")
}

// selectSubsets fills each subset in turn, once the tiers are filled.
func (r *review) selectSubsets() error {
	for _, index := range r.Indices {
		if index.subset == nil {
			continue
		}
		err := r.selectSubset(index)
		if err != nil {
			return err
		}
		for _, c := range index.members {
			if !c.out && r.endsEarly(c) {
				r.missing.add(c, r.stopsShortFault())
			}
		}
	}
	return nil
}

// selectSubset fills an index from the members of another. It selects among copies of the companies, which have their
// own ranks and reasons, since a subset takes no company away from any other index.
func (r *review) selectSubset(index *Index) error {
	copies := r.copiesFor(index)
	p := &picking{Tier: index.Tier}
	var ranked []*Company
	for _, c := range copies {
		r.screenScores(c, index.subset.Screens, &index.subset.Ranking)
		if !c.out {
			ranked = append(ranked, c)
		}
	}
	if ranksBySize(&index.subset.Ranking, index.Tier, len(ranked)) {
		for _, c := range ranked {
			r.requireSize(r.byISIN[c.ISIN])
		}
	}
	order(ranked, &index.subset.Ranking)
	p.candidates = slices.DeleteFunc(ranked, func(c *Company) bool { return !c.decision.allows(p.Index) })
	p.byRules()
	err := p.force(copies)
	if err != nil {
		return err
	}
	r.warnIfShort(p)
	index.Places = p.places()
	for i, c := range r.Companies {
		r.takeOutcome(index, c, copies[i])
	}
	return nil
}

// copiesFor returns a copy of each company, which is out unless it is in the index that a subset selects from.
func (r *review) copiesFor(index *Index) []*Company {
	from := index.subset.From
	inParent := r.outside[from]
	parent := r.index(from)
	if parent != nil {
		inParent = map[market.ISIN]bool{}
		for _, c := range parent.members {
			inParent[c.ISIN] = true
		}
	}
	copies := make([]*Company, len(r.Companies))
	for i, c := range r.Companies {
		twin := *c
		twin.tier = ""
		twin.Notes = nil
		twin.Position = 0
		twin.decision = index.decisions[c.ISIN]
		switch {
		case !inParent[c.ISIN]:
			twin.exclude("it is not in %s", from)
		case parent != nil || !c.out:
			twin.out = false
			twin.Reason = ""
		}
		twin.inParent = inParent[c.ISIN]
		copies[i] = &twin
	}
	return copies
}

// takeOutcome gives a company what a subset's selection made of its copy.
func (r *review) takeOutcome(index *Index, c, twin *Company) {
	if twin.tier != "" {
		index.members = append(index.members, c)
		c.subsets = append(c.subsets, index.Code)
	}
	if len(r.settings.Tiers) == 0 && index == r.Indices[0] {
		c.Position = twin.Position
		c.CapitalisationRank = twin.CapitalisationRank
		c.TurnoverRank = twin.TurnoverRank
	}
	reason := twin.Reason
	switch {
	case twin.decision != nil:
		reason = strings.TrimSuffix(twin.decision.String()+"; "+reason, "; ")
	case reason == c.Reason || (!twin.inParent && !slices.Contains(c.current, index.Code)):
		return
	case twin.out:
		reason = fmt.Sprintf("out of %s: %s", index.Code, reason)
	}
	c.Reason = strings.TrimPrefix(c.Reason+"; "+reason, "; ")
}
