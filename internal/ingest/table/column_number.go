package table

import (
	"bytes"
	"errors"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

var one = exact.Fixed{Lo: powersOfTen[exact.Places]}

// Fixed reads a number. It may carry the sign or code of its currency, if one is given.
func (c *Column) Fixed(currency market.Currency) exact.Fixed {
	cell := c.Bytes()
	value, markAt, ok := plainNumber(cell)
	if !ok || c.kind == Fractions || (markAt >= 0 && c.decided.form != form(cell[markAt])) {
		return c.number(currency)
	}
	return value
}

// Decimal is Fixed as a decimal without trailing zeros, so that equal numbers are equal in every way.
func (c *Column) Decimal(currency market.Currency) decimal.Decimal {
	return Shortest(c.Fixed(currency))
}

// Shortest returns a number without trailing zeros after the point.
func Shortest(f exact.Fixed) decimal.Decimal { return decimal.RequireFromString(f.String()) }

// NullDecimal is Decimal, or null for an empty cell.
func (c *Column) NullDecimal(currency market.Currency) decimal.NullDecimal {
	if c.Empty() {
		return decimal.NullDecimal{}
	}
	return decimal.NewNullDecimal(c.Decimal(currency))
}

func (c *Column) number(currency market.Currency) exact.Fixed {
	text, unit := cutUnit(c.Bytes())
	return c.numberOf(text, unit, currency)
}

// numberOf reads the cell's number, from which its unit has been cut.
func (c *Column) numberOf(text []byte, unit string, currency market.Currency) exact.Fixed {
	shift := 0
	switch {
	case unit == "%" && (c.kind == Fractions || c.kind == Weights):
		shift = -2
	case multiples[unit] != 0 && (c.kind == Volumes || c.kind == Counts):
		shift = multiples[unit]
		c.noticeMultiple()
	case unit != "" && unit != string(currency) && (unit != "$" || !strings.HasSuffix(string(currency), "D")):
		if c.kind == Fractions || currency == "" || unit == "%" || multiples[unit] != 0 {
			c.Failf("must be a plain number")
		} else {
			c.Failf("is not in %s, as it must be", currency)
		}
	}
	mark, err := point, error(nil)
	if !c.table.row.isTyped(c.at) {
		shown, open := markShown(text)
		if open != 0 && (c.kind == Fractions || shift < 0) { // With thousands it would be over 1.
			shown, open = open, 0
		}
		if shown != 0 || open != 0 {
			mark, err = c.formOf(shown, open)
		}
		if err == nil && open == mark.opposite() && open != 0 && (c.kind == Numbers || c.kind == Weights) {
			c.table.notice(c.name, "%s %q is read as thousands, since the column has %s", c.name, text, formNames[mark])
		}
	}
	var value exact.Fixed
	if err == nil {
		value, err = parseNumber(text, mark, shift)
	}
	if errors.Is(err, errTooFine) {
		value, err = withoutNoise(text, mark, shift)
		c.noticeRounding(value)
	}
	if err != nil {
		c.Failf("%v", err)
	} else if c.kind == Fractions {
		c.checkFraction(value, unit == "%")
	}
	return value
}

func (c *Column) checkFraction(value exact.Fixed, inPercent bool) {
	switch {
	case one.Less(value) && inPercent:
		c.Failf("is over 100%%")
	case one.Less(value):
		c.Failf("is over 1, and must be a fraction: for %s percent write %s%% or %s", value, value, value.Decimal().Shift(-2))
	case !inPercent && !value.IsZero() && !c.table.row.isTyped(c.at) && strings.Contains(c.table.head.cells[c.at], "%"):
		c.Failf("could be a fraction or a percentage under the heading %q: add %% to the cells, or take it out of the heading", c.table.head.cells[c.at])
	}
}

var unitSigns = []struct{ sign, unit string }{{"%", "%"}, {"€", "EUR"}, {"£", "GBP"}, {"$", "$"}}

// cutUnit takes a percent sign, or a currency's sign or code, off either end of a number, or a letter like K off its end.
func cutUnit(cell []byte) (number []byte, unit string) {
	if len(cell) == 0 || (isDigit(cell[0]) && isDigit(cell[len(cell)-1])) {
		return cell, ""
	}
	if cell[0] == '\'' { // Typed to keep a spreadsheet from converting the cell.
		return cutUnit(bytes.TrimLeft(cell, "'"))
	}
	for _, known := range unitSigns {
		if rest, found := bytes.CutSuffix(cell, []byte(known.sign)); found {
			return trim(rest), known.unit
		}
		if rest, found := bytes.CutPrefix(cell, []byte(known.sign)); found {
			return trim(rest), known.unit
		}
	}
	if n := len(cell); n > 3 && isDigit(cell[0]) {
		if code, err := market.ParseCurrency(string(cell[n-3:])); err == nil {
			return trim(cell[:n-3]), string(code)
		}
	} else if n > 3 && isDigit(cell[n-1]) && (isDigit(cell[3]) || isBlank(rune(cell[3])) || cell[3] >= 0x80) {
		if code, err := market.ParseCurrency(string(cell[:3])); err == nil {
			return trim(cell[3:]), string(code)
		}
	}
	return cutMultiple(cell)
}
