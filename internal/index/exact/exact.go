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
func Mul(a, b decimal.Decimal) decimal.Decimal { return Round(Product(a, b), FinePlaces) }

// Product is a × b in full, as decimal's Mul gives it.
func Product(a, b decimal.Decimal) decimal.Decimal {
	var product wide
	x, y := Coefficient(a), Coefficient(b)
	if !product.setProduct(x.Bits(), y.Bits()) {
		return a.Mul(b)
	}
	return product.decimal(x.Sign()*y.Sign() < 0, -a.Exponent()-b.Exponent())
}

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

// DivRound equals decimal's DivRound, in less time.
func DivRound(a, b decimal.Decimal, places int32) decimal.Decimal {
	var top, bottom, quotient wide
	x, y, shift := Coefficient(a), Coefficient(b), a.Exponent()-b.Exponent()+places
	if !top.set(x, shift) || !bottom.set(y, -shift) || bottom.size == 0 {
		return a.DivRound(b, places)
	}
	quotient.setQuotient(&top, &bottom)
	return quotient.decimal(x.Sign()*y.Sign() < 0, places)
}

// Round equals decimal's Round, in less time.
func Round(d decimal.Decimal, places int32) decimal.Decimal {
	var scaled wide
	switch shift := d.Exponent() + places; {
	case shift == 0:
		return d
	case shift > 0 && scaled.set(Coefficient(d), shift):
		return scaled.decimal(d.IsNegative(), places)
	}
	return DivRound(d, One, places)
}

// Units returns d rounded to places, as a count of 10^-places, which must not be changed.
func Units(d decimal.Decimal, places int32) *big.Int { return Coefficient(Round(d, places)) }

// Below reports whether d has at most so many digits before the point. It allocates nothing.
func Below(d decimal.Decimal, digits int32) bool {
	return Coefficient(d).CmpAbs(powerOfTen(max(0, digits-d.Exponent()))) < 0
}

// RoundUpTo returns the least multiple of step that is not below d, for d >= 0.
func RoundUpTo(d, step decimal.Decimal) decimal.Decimal {
	steps, rest := d.QuoRem(step, 0)
	if rest.IsPositive() {
		steps = steps.Add(One)
	}
	return steps.Mul(step)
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
