package book

import (
	"cmp"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// A figure that outgrows its published field stops its index here, where a correction can bring it back.
// Left to the encoder, it would stop the whole family.

// setDivisor reports whether the divisor fits.
func (n *night) setDivisor(k *Basket, divisor decimal.Decimal) bool {
	if err := domain.CheckFigure("divisor", divisor, limits.FigureDigits); err != nil {
		n.stop(k, err)
		return false
	}
	k.Divisor = divisor
	return true
}

// requireBounds takes a basket that has just been valued, and its level, and reports whether the index still runs.
func (n *night) requireBounds(k *Basket, level decimal.Decimal) bool {
	err := cmp.Or(domain.CheckFigure("capitalisation", k.Value, limits.CapitalisationDigits), domain.CheckLevel(level, k.Close))
	for _, g := range k.groups {
		rate, _ := n.Closing.Convert(exact.One, g.currency, n.family.Currency) // the basket was valued at it
		err = cmp.Or(err, domain.CheckFigure("rate for "+string(g.currency), rate, limits.RateDigits))
	}
	if err != nil {
		n.stop(k, err)
	}
	return k.Running()
}
