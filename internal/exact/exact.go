// Package exact names every rounding of the engine. All are half-up (away from zero), and each rounds once.
package exact

import (
	"math/big"

	"github.com/shopspring/decimal"
)

const (
	// Places is the number of decimals of prices, weighted shares, and the levels that stages hand on.
	Places = 18
	// FinePlaces is the number of decimals of divisors, shares, ratios and cross rates.
	FinePlaces = 30
)

// One is 1.
var One = decimal.NewFromInt(1)

// Div returns a / b to FinePlaces. b must not be 0.
func Div(a, b decimal.Decimal) decimal.Decimal { return DivRound(a, b, FinePlaces) }

// Mul returns a × b to FinePlaces.
func Mul(a, b decimal.Decimal) decimal.Decimal { return Round(a.Mul(b), FinePlaces) }

// Add equals decimal's Add, but takes its powers of ten from a table.
func Add(a, b decimal.Decimal) decimal.Decimal {
	places := -min(a.Exponent(), b.Exponent())
	return Round(a, places).Add(Round(b, places))
}

// Sub is Add for a − b.
func Sub(a, b decimal.Decimal) decimal.Decimal {
	places := -min(a.Exponent(), b.Exponent())
	return Round(a, places).Sub(Round(b, places))
}

// DivRound equals decimal's DivRound, but takes its powers of ten from a table.
func DivRound(a, b decimal.Decimal, places int32) decimal.Decimal {
	top, bottom := a.Coefficient(), b.Coefficient()
	if shift := a.Exponent() - b.Exponent() + places; shift > 0 {
		top.Mul(top, powerOfTen(shift))
	} else if shift < 0 {
		bottom.Mul(bottom, powerOfTen(-shift))
	}
	return decimal.NewFromBigInt(halfUp(top, bottom), -places)
}

// Round equals decimal's Round, but takes its powers of ten from a table.
func Round(d decimal.Decimal, places int32) decimal.Decimal {
	if d.Exponent() == -places {
		return d
	}
	return decimal.NewFromBigInt(Units(d, places), -places)
}

// Units returns d rounded to places, as a count of 10^-places.
func Units(d decimal.Decimal, places int32) *big.Int {
	units := d.Coefficient()
	shift := d.Exponent() + places
	switch {
	case shift > 0:
		return units.Mul(units, powerOfTen(shift))
	case shift < 0:
		return halfUp(units, powerOfTen(-shift))
	}
	return units
}

// RoundUpTo returns the least multiple of step that is not below d, for d >= 0.
func RoundUpTo(d, step decimal.Decimal) decimal.Decimal {
	steps, rest := d.QuoRem(step, 0)
	if rest.IsPositive() {
		steps = steps.Add(One)
	}
	return steps.Mul(step)
}

// halfUp overwrites top with top / bottom.
func halfUp(top, bottom *big.Int) *big.Int {
	negative := top.Sign()*bottom.Sign() < 0
	var rest big.Int
	top.QuoRem(top, bottom, &rest)
	switch {
	case rest.Lsh(&rest, 1).CmpAbs(bottom) < 0:
		return top
	case negative:
		return top.Sub(top, powersOfTen[0])
	}
	return top.Add(top, powersOfTen[0])
}

var powersOfTen = func() (table [128]*big.Int) {
	table[0] = big.NewInt(1)
	for i := 1; i < len(table); i++ {
		table[i] = new(big.Int).Mul(table[i-1], big.NewInt(10))
	}
	return table
}()

func powerOfTen(n int32) *big.Int {
	if int(n) < len(powersOfTen) {
		return powersOfTen[n]
	}
	return new(big.Int).Exp(powersOfTen[1], big.NewInt(int64(n)), nil)
}
