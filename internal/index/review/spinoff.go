package review

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// spinoff is one within the window, of a company that had not traded before.
type spinoff struct {
	book.Effect
	day, firstDay           int // places in the window of its ex-date, and of the new company's first close; 0 before that
	parentClose, childClose exact.Fixed
	rates                   book.Rates
}

// inherit shares a parent's earlier turnover among the companies that result from it, in proportion to their
// capitalisations after the first day, and gives each its velocity (family book 5.2.3, 8.3).
func (r *review) inherit() {
	pending := slices.DeleteFunc(slices.Clone(r.history.spinoffs), func(s *spinoff) bool {
		// What leaves after a day and has no shares of its own is a right or a warrant, and no company.
		return s.firstDay == 0 || (s.Visiting && !r.byISIN[s.Other].Shares.Valid)
	})
	for len(pending) > 0 {
		first := pending[0]
		var siblings []*spinoff
		pending = slices.DeleteFunc(pending, func(s *spinoff) bool {
			same := s.ISIN == first.ISIN && s.day == first.day
			if same {
				siblings = append(siblings, s)
			}
			return same
		})
		r.divide(r.byISIN[first.ISIN], siblings)
	}
}

func (r *review) divide(parent *Company, spinoffs []*spinoff) {
	sizes, whole := make([]decimal.Decimal, len(spinoffs)), exact.One
	for i, s := range spinoffs {
		sizes[i] = r.relativeSize(parent, s)
		whole = whole.Add(sizes[i])
	}
	day, date := spinoffs[0].day, spinoffs[0].Date
	before := slices.Clone(parent.trading.turnover[:day])
	give := func(c *Company, size decimal.Decimal, rates book.Rates) {
		part, err := rates.Convert(exact.Div(size, whole), parent.Currency, c.Currency)
		if err != nil {
			r.missing.add(c, "to inherit turnover, "+err.Error())
			return
		}
		for i, turnover := range before {
			c.trading.turnover[i], _ = exact.NewFixed(turnover.Decimal().Mul(part)) // A part of what fitted, fits.
		}
	}
	give(parent, exact.One, nil)
	parent.note("keeps %s of its turnover before the spin-off of %s", exact.Percent(exact.Div(exact.One, whole)), date)
	for i, s := range spinoffs {
		child := r.byISIN[s.Other]
		give(child, sizes[i], s.rates)
		child.trading.parent, child.trading.spunOff, child.trading.listed = parent, day, parent.trading.listed
		child.note("inherits the velocity of %s, and %s of its turnover, before %s", parent.ISIN, exact.Percent(exact.Div(sizes[i], whole)), date)
	}
}

// relativeSize is the new company's capitalisation over its parent's. Where shares are unknown, the terms give their ratio.
func (r *review) relativeSize(parent *Company, s *spinoff) decimal.Decimal {
	child := r.byISIN[s.Other]
	childShares, parentShares := s.Times, s.Per
	if child.Shares.Valid && parent.Shares.Valid {
		childShares, parentShares = r.sharesOn(child, s.firstDay), r.sharesOn(parent, s.firstDay)
	}
	value, err := s.rates.Convert(childShares.Mul(s.childClose.Decimal()), child.Currency, parent.Currency)
	if err != nil || s.parentClose.IsZero() {
		r.missing.add(parent, "no close or no rate on the first day of a company that it spun off")
		return decimal.Zero
	}
	return exact.Div(value, parentShares.Mul(s.parentClose.Decimal()))
}
