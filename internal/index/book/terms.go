package book

import (
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// termsPerStock is how many ways of holding a stock a book remembers. Any others only take more memory.
const termsPerStock = 8

// term is a constituent as the inner sum reads it. The baskets that hold a stock alike share one.
type term struct {
	weighted exact.Fixed // the weighted shares; 0 until they are needed
	place    int         // of the stock, in Book.Stocks
	member   *Constituent
}

// termFor returns the term of a constituent whose stock is at a place. It keeps no pointer to its argument.
func (b *Book) termFor(place int, member *Constituent) *term {
	if place >= len(b.terms) {
		b.terms = append(b.terms, make([][]*term, len(b.Stocks)-len(b.terms))...)
	}
	known := b.terms[place]
	for _, t := range known {
		if t.member == member || t.member.equal(member) {
			return t
		}
	}
	fresh := &term{place: place, member: new(*member)}
	b.terms[place] = slices.Insert(known[:min(len(known), termsPerStock-1)], 0, fresh)
	return fresh
}

// share returns a constituent for a basket to hold: an equal one that others hold, or else a copy.
func (b *Book) share(member *Constituent) *Constituent {
	place, found := b.Find(member.ISIN)
	if !found {
		return new(*member)
	}
	return b.termFor(place, member).member
}

// setWeighted works out the weighted shares for the inner sum. It fails if they, or the shares, are too many.
func (t *term) setWeighted() error {
	if err := domain.CheckFigure("number of shares", t.member.Shares, limits.FigureDigits); err != nil {
		return fmt.Errorf("constituent %s: %w", t.member.ISIN, err)
	}
	weighted, err := exact.NewFixed(t.member.Weighted())
	if err != nil {
		return fmt.Errorf("weighted shares of %s: %w", t.member.ISIN, err)
	}
	t.weighted = weighted
	return nil
}
