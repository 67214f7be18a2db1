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
	day         int         // the place in the window of its ex-date
	firstDay    int         // that of the new company's first close; 0 before it
	parentClose exact.Fixed // on that first day
	childClose  exact.Fixed // likewise
	rates       book.Rates  // that day's closing rates
}

// inherit shares a parent's earlier turnover among the companies that result from it, in proportion to their
// capitalisations after the first day, and gives each its velocity (family book 5.2.3, 8.3).
func (r *review) inherit() {
	pending := slices.DeleteFunc(slices.Clone(r.history.spinoffs), func(spun *spinoff) bool {
		// What leaves after a day and has no shares of its own is a right or a warrant, and no company.
		return spun.firstDay == 0 || (spun.Visiting && !r.byISIN[spun.Other].Shares.Valid)
	})
	for len(pending) > 0 {
		first := pending[0]
		var siblings []*spinoff
		pending = slices.DeleteFunc(pending, func(spun *spinoff) bool {
			same := spun.ISIN == first.ISIN && spun.day == first.day
			if same {
				siblings = append(siblings, spun)
			}
			return same
		})
		r.divide(r.byISIN[first.ISIN], siblings)
	}
}

// divide shares a parent's turnover before an ex-date with the companies that it spun off on that day.
func (r *review) divide(parent *Company, spinoffs []*spinoff) {
	sizes := make([]decimal.Decimal, len(spinoffs))
	whole := exact.One
	for i, spun := range spinoffs {
		sizes[i] = r.relativeSize(parent, spun)
		whole = whole.Add(sizes[i])
	}
	day := spinoffs[0].day
	date := spinoffs[0].Date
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
	for i, spun := range spinoffs {
		child := r.byISIN[spun.Other]
		give(child, sizes[i], spun.rates)
		child.trading.parent = parent
		child.trading.spunOff = day
		child.trading.listed = parent.trading.listed
		child.note("inherits the velocity of %s, and %s of its turnover, before %s", parent.ISIN, exact.Percent(exact.Div(sizes[i], whole)), date)
	}
}

// relativeSize is the new company's capitalisation over its parent's. Where shares are unknown, the terms give their ratio.
func (r *review) relativeSize(parent *Company, spun *spinoff) decimal.Decimal {
	child := r.byISIN[spun.Other]
	childShares := spun.Times
	parentShares := spun.Per
	if child.Shares.Valid && parent.Shares.Valid {
		childShares = r.sharesOn(child, spun.firstDay)
		parentShares = r.sharesOn(parent, spun.firstDay)
	}
	value, err := spun.rates.Convert(childShares.Mul(spun.childClose.Decimal()), child.Currency, parent.Currency)
	if err != nil || spun.parentClose.IsZero() {
		r.missing.add(parent, "no close or no rate on the first day of a company that it spun off")
		return decimal.Zero
	}
	return exact.Div(value, parentShares.Mul(spun.parentClose.Decimal()))
}
