package review

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/dataset"
)

// decision is all that the committee has decided about one company. A nil one leaves everything to the rules.
type decision struct {
	allowed []string // the tiers that may take it, in the family's order
	in      bool     // the last of them must
	reasons []string // one for each row of decisions.csv
}

// allows reports whether any of the tiers may take the company.
func (d *decision) allows(tiers ...string) bool {
	return d == nil || slices.ContainsFunc(d.allowed, func(tier string) bool { return slices.Contains(tiers, tier) })
}

// forces reports whether that tier must take the company, if none before it has.
func (d *decision) forces(tier string) bool {
	return d.forcesIn() && d.allowed[len(d.allowed)-1] == tier
}

// forcesIn reports whether some tier must take the company.
func (d *decision) forcesIn() bool { return d != nil && d.in }

// barsAll reports whether no tier may take the company.
func (d *decision) barsAll() bool { return d != nil && len(d.allowed) == 0 }

func (d *decision) String() string {
	return "the committee puts it " + strings.Join(d.reasons, ", and ")
}

// readDecisions narrows the tiers of each company: to those of an index that it is put in, or to those outside one.
func (r *review) readDecisions(rows []dataset.Decision) error {
	var faults []error
	for _, row := range rows {
		if row.Review != r.Schedule.Name || r.Family.Index(row.Index) == nil {
			continue
		}
		index := r.index(row.Index)
		c := r.byISIN[row.ISIN]
		if index == nil {
			faults = append(faults, fmt.Errorf("%s: the review does not select %s: name a price index that it does", row.Origin, row.Index))
			continue
		}
		d, tiers := r.decisionOn(c, index)
		verb := "out of"
		if row.In {
			d.in = true
			verb = "in"
		}
		d.allowed = slices.DeleteFunc(d.allowed, func(tier string) bool { return slices.Contains(tiers, tier) != row.In })
		d.reasons = append(d.reasons, fmt.Sprintf("%s %s (%s)", verb, row.Index, row.Reason))
		if d.in && len(d.allowed) == 0 {
			faults = append(faults, fmt.Errorf("%s: the decisions on %s contradict each other: %s", row.Origin, c, d))
		}
	}
	return errors.Join(faults...)
}

// decisionOn returns the decision that a row about an index narrows, and the tiers that the row is about.
// A subset has decisions of its own, which leave the company's tier as it is.
func (r *review) decisionOn(c *Company, index *Index) (d *decision, tiers []string) {
	if index.subset != nil {
		if index.decisions[c.ISIN] == nil {
			index.decisions[c.ISIN] = &decision{allowed: []string{index.Code}}
		}
		return index.decisions[c.ISIN], []string{index.Code}
	}
	if c.decision == nil {
		c.decision = &decision{}
		for _, tier := range r.settings.Tiers {
			c.decision.allowed = append(c.decision.allowed, tier.Index)
		}
	}
	return c.decision, index.tiers
}

// allows reports whether the committee lets the index have a company.
func (i *Index) allows(c *Company) bool {
	if i.subset != nil {
		return i.decisions[c.ISIN].allows(i.Code) && !c.decision.barsAll()
	}
	return c.decision.allows(i.tiers...)
}
