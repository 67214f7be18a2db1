package book

import (
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/schemas"
)

// judgeEligibility notes in an event's rows why the other company does not qualify (family book 6.2.1, 6.3).
// It adds a row for each index in which the answer differs from that of the general row.
func (n *night) judgeEligibility(rows []row) []row {
	var added []row
	for i := range rows {
		r := &rows[i]
		if r.Ineligible {
			r.ineligible = "it does not qualify"
		}
		if !n.isLeftToJudge(r.Event) {
			continue
		}
		r.ineligible = n.whyOutsideUniverse(r)
		if r.ineligible == "" && r.Action.Spec().Change == domain.ReplacesStock {
			added = append(added, n.judgeTiers(r)...)
		}
	}
	return append(rows, added...)
}

// isLeftToJudge reports whether an event could bring in another company, and leaves `eligible` empty.
func (n *night) isLeftToJudge(event *domain.Event) bool {
	if event.Eligible || event.Ineligible || n.family.Review == nil || !n.version.Has(version.JudgedEligibility) {
		return false
	}
	change := event.Action.Spec().Change
	replaces := change == domain.ReplacesStock && event.New.Valid && n.family.Actions.BidSharePartFrom.Valid
	return replaces || change == domain.AddsOther
}

// whyOutsideUniverse returns why the review would not consider the other company, or nothing.
// It warns if the company is let in for want of its market or country.
func (n *night) whyOutsideUniverse(r *row) string {
	other := n.ledger.InstrumentOn(r.Other, n.date)
	if other == nil {
		return "" // the treatment fails for want of its currency
	}
	universe := n.family.Review.Universe
	if other.Market == "" && len(other.Flags) == 0 {
		universe.RequiredFlags = nil // a description of version 1 has neither, so a missing flag tells nothing
	}
	why, unknown := universe.Excludes(other)
	if why == "" && len(unknown) > 0 && n.concernsRunningIndex(*r) {
		n.notify(schemas.SeverityWarning, r.index, fmt.Errorf("%s is taken to qualify, though its %s is not known: give that in instruments.csv, or `eligible` in %s",
			r.Other, unknown[0], r.Event))
	}
	return why
}

// judgeTiers keeps a bidder out of each index whose tiers are all below one that it sits in (family book 5.2.4).
// It returns the rows that take a general row's place in those indices.
func (n *night) judgeTiers(bid *row) []row {
	var added []row
	for i := range n.family.Indices {
		index := n.family.Indices[i].Code
		above := n.family.Review.TiersAbove(index)
		at := slices.IndexFunc(above, func(tier string) bool { return n.sitsIn(bid.Other, tier) })
		if at < 0 || !bid.Reaches(index) {
			continue
		}
		why := "it is in " + above[at]
		if bid.index == index {
			bid.ineligible = why
			break
		}
		bid.except = append(bid.except, index)
		added = append(added, row{Event: bid.Event, index: index, ineligible: why})
	}
	return added
}

// sitsIn reports whether an index holds a stock. One that holds nothing yet goes by tonight's composition.
func (n *night) sitsIn(isin market.ISIN, index string) bool {
	if basket := n.Basket(index); basket != nil && len(basket.Members) > 0 {
		return basket.Member(isin) != nil
	}
	first := n.compositions[index]
	return first != nil && slices.ContainsFunc(first.Members, func(member *domain.Member) bool { return member.ISIN == isin })
}

// concernsRunningIndex reports whether a row reaches a running index that holds its stock.
func (n *night) concernsRunningIndex(r row) bool {
	return slices.ContainsFunc(n.holders(r.ISIN), func(basket *Basket) bool { return basket.Running() && r.Reaches(basket.Index) })
}
