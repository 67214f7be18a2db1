package convert

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// deriveEvents finds the dividends of a file that lists none, in the steps of Adj Close over Close. A day for which
// the folder has a dividend keeps that one. Files from before 2017 have their splits in those steps too.
func (j *job) deriveEvents(s *series, known events) {
	unit := s.adjustedUnit()
	var before *bar
	for i := range s.bars {
		after := &s.bars[i]
		if after.adjusted.IsZero() {
			continue
		}
		if before != nil && (before.close != before.adjusted || after.close != after.adjusted) {
			j.deriveStep(s, known, before, after, unit)
		}
		before = after
	}
}

// adjustedUnit returns the last decimal place of the adjusted closes: a cent, or less.
func (s *series) adjustedUnit() decimal.Decimal {
	exponent := int32(-2)
	for i := 0; i < len(s.bars) && exponent > -6; i++ {
		exponent = min(exponent, table.Shortest(s.bars[i].adjusted).Exponent())
	}
	return decimal.New(1, max(exponent, -6))
}

// deriveStep reads the factor between two days, which is 1 − dividend / close, give or take the file's roundings.
func (j *job) deriveStep(s *series, known events, before, after *bar, unit decimal.Decimal) {
	cum := before.close.Decimal()
	factor := exact.Div(exact.Product(before.adjusted.Decimal(), after.close.Decimal()), exact.Product(cum, after.adjusted.Decimal()))
	least := decimal.Min(before.adjusted.Decimal(), after.adjusted.Decimal())
	noise := exact.Add(exact.Div(exact.Add(unit, unit), least), adjustedError)
	yield := exact.Sub(exact.One, factor)
	isKnown := func(date calendar.Date) bool { return before.date < date && date <= after.date }
	if yield.Abs().LessThanOrEqual(exact.Add(noise, noise)) || factor.IsZero() || slices.ContainsFunc(known.splits, func(s split) bool { return isKnown(s.date) && yield.Abs().GreaterThan(largePayment) }) {
		return
	}
	origin := fmt.Sprintf("%s:%d", s.file, after.line)
	if fresh, old, isSplit := splitOf(factor, noise); isSplit {
		j.addRow(j.actions, origin, after.date, s.stock.String(), "split", fresh.String(), old.String())
		j.notices.Addf("%s: Adj Close shows a split of %s for %s in %s, which is taken", origin, fresh, old, s.stock)
		return
	}
	switch {
	case yield.IsNegative():
		j.notices.Addf("%s: Adj Close of %s falls against Close, which no dividend explains; nothing is taken from that", origin, s.stock)
	case slices.ContainsFunc(known.dividends, func(d dividend) bool { return isKnown(d.date) }):
	default:
		s.dividends = append(s.dividends, dividend{date: after.date, amount: tidy(exact.Mul(yield, cum), exact.Mul(noise, cum)), origin: origin})
		j.remark(s.stock, "get dividends that are worked out from Adj Close, and may be off in their last digit")
		if yield.GreaterThan(largePayment) {
			j.notices.Addf("%s: the dividend of %s is over a tenth of its close: it may be a special one, or a spin-off", origin, s.stock)
		}
	}
}

// splitOf takes a factor for a split if it is that of one like 2:1, 3:2, 5:4 or 1:10, as no dividend is by chance.
func splitOf(factor, noise decimal.Decimal) (fresh, old decimal.Decimal, found bool) {
	const mostOld = 4
	ratio := decimal.Max(factor, exact.Div(exact.One, factor))
	fresh, old, found = nearFraction(ratio, exact.Mul(ratio, noise), mostOld)
	if factor.GreaterThan(exact.One) {
		fresh, old = old, fresh
	}
	return fresh, old, found && !fresh.Equal(old) && exact.Below(ratio, 6)
}
