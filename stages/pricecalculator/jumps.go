package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// watch looks at a stock's next price. One that jumps past the band is used all the same, but stays in doubt
// until enough later prices are near it, the price comes back, or an operator confirms it.
func (c *calculator) watch(tape *state.Tape, isin market.ISIN, price exact.Fixed) {
	band := c.today.band
	if band.IsZero() || tape.Price.IsZero() {
		return
	}
	jumped, doubted := exact.Moved(price, tape.Price, band), !tape.BeforeJump.IsZero()
	switch {
	case !doubted && !jumped:
		return
	case !doubted:
		tape.BeforeJump, tape.Confirmations = tape.Price, 0
		if slices.ContainsFunc(c.Book.Baskets, func(k book.Basket) bool { return k.Running() && k.Member(isin) != nil }) {
			c.report(schemas.SeverityWarning, "%s jumped from %s to %s on %s, by more than %s%%",
				isin, tape.Price.Decimal().Round(6), price, c.today.Date, band.Decimal().Shift(2))
		}
	case !exact.Moved(price, tape.BeforeJump, band):
		tape.BeforeJump = exact.Fixed{}
	case jumped:
		tape.Confirmations = 0
	default:
		if tape.Confirmations++; tape.Confirmations >= c.today.rules.Jumps.Confirmations {
			tape.BeforeJump = exact.Fixed{}
		}
	}
}

// inDoubt reports whether a price in doubt makes an index's level indicative.
func (c *calculator) inDoubt(k *book.Basket) bool {
	return c.today.rules.Jumps.Indicative && c.Book.Count(k, func(place int) bool { return !c.Tape[place].BeforeJump.IsZero() }) > 0
}
