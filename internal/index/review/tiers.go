package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/rules"
)

// placesShown is how many places on either side of a buffer the result keeps.
const placesShown = 3

// picking is the selection of one tier.
type picking struct {
	*rules.Tier
	candidates []*Company // those left, best first
	picked     []*Company // in the order in which they were picked
}

// selectTiers fills the tiers in turn, counting places anew among those left (family book 5.2.4).
func (r *review) selectTiers(companies []*Company, indices []*Index) error {
	left := r.rank(companies)
	for _, index := range indices {
		if index.Tier == nil || index.subset != nil {
			continue
		}
		p := &picking{Tier: index.Tier}
		p.candidates = slices.DeleteFunc(slices.Clone(left), func(c *Company) bool { return !c.decision.allows(p.Index) })
		var err error
		index.Launch = len(membersOf(r.history.weighting, p.Index)) == 0
		if p.Committee {
			err = r.followCommittee(p, companies, index.Launch)
		} else {
			p.byRules()
			err = p.force(companies)
		}
		if err != nil {
			return err
		}
		index.Places = p.places()
		left = slices.DeleteFunc(left, func(c *Company) bool { return c.tier != "" })
		r.warnIfShort(p)
	}
	return nil
}

func (r *review) warnIfShort(p *picking) {
	if len(p.picked) < p.Size && !p.LiquidityAbove.Valid {
		r.warn("%s has %d members and not %d: no more companies are eligible", p.Index, len(p.picked), p.Size)
	}
}

// pick puts a company in the tier, for that reason.
func (p *picking) pick(c *Company, format string, args ...any) {
	c.tier = p.Index
	c.Reason = fmt.Sprintf(format, args...)
	p.picked = append(p.picked, c)
}

// favours reports whether a company is in an index whose members go first in the buffer.
func (p *picking) favours(c *Company) bool {
	return slices.ContainsFunc(c.current, func(index string) bool { return slices.Contains(p.Favoured, index) })
}

// liquid reports whether a company passes the tier's test of liquidity, if it has one.
func (p *picking) liquid(c *Company) bool {
	return !p.LiquidityAbove.Valid || c.Liquidity.Decimal.GreaterThan(p.LiquidityAbove.Decimal)
}

// byRules goes through the sure places and the buffer, and then steps 3 and 4 of the PME book's 5.2.4.
func (p *picking) byRules() {
	if p.Size == 0 {
		for _, c := range p.candidates {
			p.pick(c, "eligible, and in no index before %s", p.Index)
		}
		return
	}
	buffer := fmt.Sprintf("in the buffer of %d to %d", p.Sure+1, p.BufferTo)
	favoured := "now in " + strings.Join(p.Favoured, " or ")
	thin := fmt.Sprintf("its liquidity factor is not above %s", p.LiquidityAbove.Decimal)
	inBuffer := func(place int, c *Company) bool { return p.Sure < place && place <= p.BufferTo && p.liquid(c) }
	p.step(p.Sure, fmt.Sprintf("within the first %d", p.Sure), func(place int, c *Company) bool { return place <= p.Sure && p.liquid(c) })
	room := len(p.picked) + p.Size - p.Sure
	p.step(room, buffer+", and "+favoured, func(place int, c *Company) bool { return inBuffer(place, c) && p.favours(c) })
	p.step(room, buffer+", with room left after those "+favoured, inBuffer)
	p.step(p.Size, thin+", but it is "+favoured+" and there is room", func(_ int, c *Company) bool { return !p.liquid(c) && p.favours(c) })
	p.step(p.Minimum, fmt.Sprintf("added to reach the minimum of %d", p.Minimum), func(int, *Company) bool { return true })
	for i, c := range p.candidates {
		place := fmt.Sprintf("place %d for %s: ", i+1, p.Index)
		switch {
		case c.tier != "":
		case !p.liquid(c):
			c.Reason = place + thin
		case i < p.BufferTo:
			c.Reason = place + buffer + ", which others filled first"
		default:
			c.Reason = place + fmt.Sprintf("beyond place %d", p.BufferTo)
		}
		// A later tier may give it another reason, and a near miss or an exit must still be explained.
		if c.tier == "" && (i < p.BufferTo || slices.Contains(c.current, p.Index)) {
			c.note("%s", c.Reason)
		}
	}
}

// step picks candidates that qualify, in order, until the tier has so many.
func (p *picking) step(until int, why string, qualifies func(place int, c *Company) bool) {
	for i, c := range p.candidates {
		if len(p.picked) < until && c.tier == "" && qualifies(i+1, c) {
			p.pick(c, "place %d for %s: %s", i+1, p.Index, why)
		}
	}
}

// force adds the companies that the committee wants. Each displaces the last one picked, which moves down the family.
func (p *picking) force(companies []*Company) error {
	for _, c := range companies {
		if c.tier != "" || !c.decision.forces(p.Index) {
			continue
		}
		last := len(p.picked) - 1
		for last >= 0 && p.picked[last].decision.forces(p.Index) {
			last--
		}
		full := p.Size > 0 && len(p.picked) >= p.Size
		switch {
		case last >= 0 && (full || (p.LiquidityAbove.Valid && len(p.picked) >= p.Minimum)):
			displaced := p.picked[last]
			displaced.tier = ""
			displaced.Reason = fmt.Sprintf("displaced from %s by the committee's %s", p.Index, c.ISIN)
			displaced.note("%s", displaced.Reason)
			p.picked = slices.Delete(p.picked, last, last+1)
		case full:
			return fmt.Errorf("decisions.csv puts more than %d companies in %s", p.Size, p.Index)
		}
		p.overrule(c)
	}
	return nil
}

// overrule picks a company for the committee, and keeps the reason for which the rules had left it out.
func (p *picking) overrule(c *Company) {
	if c.Reason == "" {
		p.pick(c, "")
	} else {
		p.pick(c, "by the rules it was out: %s", c.Reason)
	}
}

// followCommittee keeps the members but for the decisions, which must leave the right number (2009 book 3.1).
func (r *review) followCommittee(p *picking, companies []*Company, launch bool) error {
	if launch && !slices.ContainsFunc(companies, func(c *Company) bool { return c.decision.forces(p.Index) }) {
		r.warn("%s has no members and decisions.csv names none, so the first %d of the ranking are proposed", p.Index, p.Size)
		p.byRules()
		return nil
	}
	leaving := 0
	for _, c := range companies {
		switch {
		case c.tier != "" || !c.decision.allows(p.Index):
			continue
		case slices.Contains(c.current, p.Index):
			if c.out {
				r.warn("%s stays in %s until the committee decides otherwise, although %s", c, p.Index, c.Reason)
			}
			p.pick(c, "a member, and only the committee changes them")
		case c.decision.forces(p.Index):
			r.warnOutsideShortlist(c, p.Index)
			p.overrule(c)
		default:
			continue
		}
		if r.leaves(c, p.Index, r.Schedule.Effective()-1) {
			leaving++
		}
	}
	for _, c := range p.candidates {
		if shortlist := r.settings.Ranking.Shortlist; c.tier == "" && shortlist > 0 && c.Position > shortlist {
			c.Reason = fmt.Sprintf("not among the best %d", shortlist)
		} else if c.tier == "" {
			c.Reason = "a candidate, but only the committee changes the members"
		}
	}
	if len(p.picked) != p.Size && len(p.picked)-leaving != p.Size {
		return fmt.Errorf("with the decisions for %s, %s has %d members, and they must come to %d: add rows to decisions.csv. "+
			"The best of the others are %s", r.Schedule.Name, p.Index, len(p.picked), p.Size, p.bestOthers())
	}
	return nil
}

// warnOutsideShortlist warns of a company that the committee admits from outside the best of the ranking (2009 book 1.2).
func (r *review) warnOutsideShortlist(c *Company, index string) {
	shortlist := r.settings.Ranking.Shortlist
	switch {
	case shortlist == 0:
	case c.out:
		r.warn("the committee puts %s in %s, although it is not among the best %d: %s", c, index, shortlist, c.Reason)
	case c.Position > shortlist:
		r.warn("the committee puts %s in %s, although it is not among the best %d: its position is %d", c, index, shortlist, c.Position)
	}
}

// bestOthers names the best few candidates that were not picked.
func (p *picking) bestOthers() string {
	others := slices.DeleteFunc(slices.Clone(p.candidates), func(c *Company) bool { return c.tier != "" })
	return names(others[:min(len(others), 5)])
}

// places returns the candidates near the buffer, or near the threshold of liquidity.
func (p *picking) places() (places []Place) {
	for i, c := range p.candidates {
		near := i >= p.Sure-placesShown && i < p.BufferTo+placesShown
		if p.LiquidityAbove.Valid && i > 0 && i+1 < len(p.candidates) {
			near = near || p.liquid(p.candidates[max(i-placesShown, 0)]) != p.liquid(p.candidates[min(i+placesShown, len(p.candidates)-1)])
		}
		if near && p.Size > 0 {
			places = append(places, Place{Company: c, Place: i + 1, Favoured: p.favours(c), Selected: c.tier == p.Index})
		}
	}
	return places
}
