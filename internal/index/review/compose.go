package review

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// draft is a new composition as of the weighting day's close.
type draft struct {
	book.Basket
	uncapped   map[market.ISIN]decimal.Decimal // in proportion to the weights without caps
	treatments map[market.ISIN]string          // how each member's shares and factors were set
}

func newDraft(index *Index) *draft {
	return &draft{book.Basket{Index: index.Code}, map[market.ISIN]decimal.Decimal{}, map[market.ISIN]string{}}
}

// compose weights each index, and carries it to the days on which it comes into force.
func (r *review) compose() error {
	for _, index := range r.Indices {
		for _, c := range index.members {
			if index.Weighting.By == rules.Capitalisation {
				r.requireSize(c)
			}
		}
	}
	err := errors.Join(r.missing.err(), r.checkTroubles())
	if err != nil {
		return err
	}
	var faults []error
	for _, index := range r.Indices {
		weighted := r.inProportion
		if index.Weighting.By == rules.Capitalisation {
			weighted = r.byCapitalisation
		}
		next, err := weighted(index)
		if err == nil {
			r.describe(index, next)
			err = r.addSteps(index, next)
		}
		faults = append(faults, err)
	}
	slices.SortStableFunc(r.Compositions, func(a, b domain.Composition) int { return cmp.Compare(a.Index, b.Index) })
	slices.Sort(r.Carried)
	r.explainLateChanges()
	return cmp.Or(r.missing.err(), errors.Join(faults...))
}

// sector returns what a company's sector is capped under.
func (r *review) sector(index *Index, c *Company) string {
	if index.Weighting.SectorCap.Equal(exact.One) {
		return ""
	}
	if c.Sector == "" {
		r.missing.add(c, "no sector in instruments.csv")
	}
	return strings.ToLower(c.Sector)
}

// weigh sets the stakes' weights under the index's caps, and returns the scale of those that no cap holds down.
func (r *review) weigh(index *Index, stakes []*stake) (quotient, error) {
	if len(stakes) == 0 {
		return quotient{}, fmt.Errorf("%s would have no members: %s", index.Code, r.commonestExclusion())
	}
	scale, err := weigh(stakes, index.Weighting.Cap, index.Weighting.SectorCap)
	if err != nil {
		return scale, fmt.Errorf("%s: %w", index.Code, err)
	}
	return scale, nil
}

// commonestExclusion returns the reason that most companies share, for an index that gets none.
func (r *review) commonestExclusion() string {
	counts := map[string]int{}
	var commonest *Company
	for _, c := range r.Companies {
		counts[c.Reason]++
		if commonest == nil || counts[c.Reason] > counts[commonest.Reason] {
			commonest = c
		}
	}
	return fmt.Sprintf("no company is left for it. Of %s, for one: %s", commonest, commonest.Reason)
}

// addSteps adds an index's composition for each day on which a step of the review comes into force.
func (r *review) addSteps(index *Index, next *draft) error {
	old := book.Basket{Members: membersOf(r.history.weighting, index.Code)}
	var last book.Basket
	for step, date := range r.Schedule.Steps {
		last = book.Basket{Index: index.Code, Members: slices.Clone(next.Members)}
		if steps := len(r.Schedule.Steps); steps > 1 {
			r.dropTemporaryShares(&old)
			last.Members = phaseIn(old.Members, next.Members, step+1, steps)
		}
		r.carry(index, &last, r.Schedule.Weighting, date-1)
		r.dropTemporaryShares(&last)
		composition := domain.Composition{Index: index.Code, Date: date, AsOf: r.asOf(date)}
		for _, member := range last.Members {
			composition.Members = append(composition.Members, new(asMember(member)))
			removed := stockIn(r.history.weighting, member.ISIN).RemovedFrom
			if slices.Contains(removed, "") || slices.Contains(removed, index.Code) {
				return fmt.Errorf("%s would hold %s, which was removed and has not traded since", index.Code, r.byISIN[member.ISIN])
			}
		}
		if err := composition.Check(); err != nil {
			return fmt.Errorf("the new %s: %w", &composition, err)
		}
		r.Compositions = append(r.Compositions, composition)
	}
	r.compare(index, &last)
	return nil
}

// asMember rounds a constituent as a composition lists it.
func asMember(member *book.Constituent) domain.Member {
	return domain.Member{
		ISIN: member.ISIN, Shares: exact.Round(member.Shares, exact.Places), FreeFloat: member.FreeFloat, Capping: exact.Round(member.Capping, cappingPlaces),
	}
}

// asOf returns the last day whose events a composition is known to reflect. Overnight applies any announced for later.
func (r *review) asOf(date calendar.Date) calendar.Date {
	asOf := max(r.PricesOf, r.Schedule.Shares)
	if later := r.history.between(asOf, date-1); len(later) > 0 {
		return later[len(later)-1].Date
	}
	return asOf
}

// describe sets the weights before and after, at the same closes.
func (r *review) describe(index *Index, next *draft) {
	part := func(some, all decimal.Decimal) decimal.Decimal {
		if all.IsZero() {
			return decimal.Zero
		}
		return exact.DivRound(some, all, exact.Places)
	}
	current := book.Basket{Members: membersOf(r.history.weighting, index.Code)}
	valueBefore := r.value(current.Members...)
	valueAfter := r.value(next.Members...)
	uncapped := decimal.Zero
	for _, size := range next.uncapped {
		uncapped = uncapped.Add(size)
	}
	for _, member := range next.Members {
		line := Line{Company: r.byISIN[member.ISIN], Held: asMember(member), Weight: part(r.value(member), valueAfter), Uncapped: part(next.uncapped[member.ISIN], uncapped)}
		line.Treatment = next.treatments[member.ISIN]
		if line.Treatment == "" || line.Treatment[0] == ';' {
			line.Treatment = "joins through a corporate action" + line.Treatment
		}
		if held := current.Member(member.ISIN); held != nil {
			line.Before = part(r.value(held), valueBefore)
		}
		// Both sets of weights sum to 1, so what is bought is half of all the changes.
		index.Turnover = index.Turnover.Add(decimal.Max(line.Weight.Sub(line.Before), decimal.Zero))
		index.Lines = append(index.Lines, line)
	}
	slices.SortStableFunc(index.Lines, func(a, b Line) int { return b.Uncapped.Cmp(a.Uncapped) })
	index.Launch = len(current.Members) == 0
}

// compare sets an index's size, entries and exits, from the basket that it has once the review is in force.
func (r *review) compare(index *Index, final *book.Basket) {
	index.Size = len(final.Members)
	for _, c := range r.Companies {
		was := slices.Contains(c.current, index.Code)
		now := final.Member(c.ISIN) != nil
		if now && index.Tier != nil {
			c.Now = append(c.Now, index.Code)
		}
		if now && !was {
			index.Entries = append(index.Entries, c)
		} else if was && !now {
			index.Exits = append(index.Exits, c)
		}
	}
	for _, moves := range [][]*Company{index.Entries, index.Exits} {
		slices.SortStableFunc(moves, func(a, b *Company) int { return cmp.Or(a.Position, math.MaxInt32) - cmp.Or(b.Position, math.MaxInt32) })
	}
}

// explainLateChanges completes the reasons of those that a corporate action, and not the selection, puts in or out.
func (r *review) explainLateChanges() {
	for _, c := range r.Companies {
		for _, index := range append([]string{c.tier}, c.subsets...) {
			if index != "" && !slices.Contains(c.Now, index) {
				c.Reason += "; but it leaves " + index + " before the review is in force"
				r.warn("%s is selected for %s, but leaves before the review is in force, and is not replaced", c, index)
			}
		}
		if !c.isSelected() && len(c.Now) > 0 {
			c.Reason = "joins through a corporate action after the cut-off; by itself: " + c.Reason
		}
	}
}
