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

// setDivisor sets the divisor and reports true if it fits, and otherwise stops the index.
func (n *night) setDivisor(basket *Basket, divisor decimal.Decimal) bool {
	if err := domain.CheckFigure("divisor", divisor, limits.FigureDigits); err != nil {
		n.stop(basket, err)
		return false
	}
	basket.Divisor = divisor
	return true
}

// requireBounds stops an index whose value, level or rates do not fit. The basket must just have been valued.
func (n *night) requireBounds(basket *Basket, level decimal.Decimal) {
	err := cmp.Or(domain.CheckFigure("capitalisation", basket.Value, limits.CapitalisationDigits), domain.CheckLevel(level, basket.Close))
	for _, group := range basket.groups {
		rate, _ := n.Closing.Convert(exact.One, group.currency, n.family.Currency) // the basket was valued at it
		err = cmp.Or(err, domain.CheckFigure("rate for "+string(group.currency), rate, limits.RateDigits))
	}
	if err != nil {
		n.stop(basket, err)
	}
}
