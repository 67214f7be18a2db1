package book

import (
	"errors"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
)

// Each method of night in this file may stop the index, so its caller asks Running afterwards.

// baseline is a value and a divisor whose quotient is the level that the night must keep.
type baseline struct{ value, divisor decimal.Decimal }

// divisorFor returns the divisor that keeps the level at a new value: old divisor × new value / old value.
func (b baseline) divisorFor(value decimal.Decimal) decimal.Decimal {
	return exact.Div(b.divisor.Mul(value), b.value)
}

// revalue sets a running basket's value at the closes as they stand, or stops the index.
func (n *night) revalue(basket *Basket) {
	if !basket.Running() {
		return
	}
	value, err := n.Value(basket, n.family.Currency, n.Closing, n.ClosePrice)
	if err != nil {
		n.stop(basket, err)
		return
	}
	basket.Value = value
}

// requireValue stops an index that is worth nothing, or whose divisor has just been rounded to 0.
// The index must have been running before that.
func (n *night) requireValue(basket *Basket) {
	if !basket.Value.IsPositive() || !basket.Running() {
		basket.Divisor = exact.One // so that stop sees a running index
		n.stop(basket, errors.New("its constituents are worth nothing"))
	}
}

// setBaseline notes the level to keep, for a running basket that has just been valued.
func (n *night) setBaseline(basket *Basket) {
	n.requireValue(basket)
	if basket.Running() {
		n.baselines[basket] = baseline{value: basket.Value, divisor: basket.Divisor}
	}
}

// ensureBaseline notes the level to keep, unless that is done. It must precede each change of a basket or its prices.
func (n *night) ensureBaseline(basket *Basket) {
	if _, done := n.baselines[basket]; done {
		return
	}
	n.revalue(basket)
	if basket.Running() {
		n.setBaseline(basket)
	}
}

// keepLevel follows a change with the divisor that keeps the baseline's level.
// A basket that exits have emptied keeps its divisor, for a new composition may follow.
func (n *night) keepLevel(basket *Basket) {
	n.revalue(basket)
	if !basket.Running() || !basket.Value.IsPositive() {
		return
	}
	fits := n.setDivisor(basket, n.baselines[basket].divisorFor(basket.Value))
	if fits {
		n.requireValue(basket)
	}
}

// keepDivisor lets a change through to the level: one that only rounding makes, or one that is not for this index.
func (n *night) keepDivisor(basket *Basket) {
	delete(n.baselines, basket)
	n.ensureBaseline(basket)
}
