package table

import "github.com/shopspring/decimal"

// Signed reads a fraction that may be negative, as an interest rate may.
func (c *Column) Signed() decimal.Decimal {
	text, unit := cutUnit(c.Bytes())
	text, negative := cutSign(text)
	if rest, _ := cutSign(text); len(rest) != len(text) {
		c.Failf("%v", errNotNumber)
		return decimal.Zero
	}
	size := Shortest(c.numberOf(text, unit, ""))
	if negative {
		return size.Neg()
	}
	return size
}
