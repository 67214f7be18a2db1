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
	x := Coefficient(a)
	y := Coefficient(b)
	fits := product.setProduct(x.Bits(), y.Bits())
	if !fits {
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

// DivRound returns a / b to so many places, as decimal's DivRound does in more time. b must not be 0.
func DivRound(a, b decimal.Decimal, places int32) decimal.Decimal {
	var top, bottom, quotient wide
	x := Coefficient(a)
	y := Coefficient(b)
	shift := a.Exponent() - b.Exponent() + places
	fits := top.set(x, shift) && bottom.set(y, -shift)
	if !fits || bottom.size == 0 {
		return Adopt(bigQuotient(x, y, shift), places)
	}
	quotient.setQuotient(&top, &bottom)
	return quotient.decimal(x.Sign()*y.Sign() < 0, places)
}

// bigQuotient returns top × 10^shift / bottom, rounded half-up, for numbers that no wide holds.
func bigQuotient(top, bottom *big.Int, shift int32) *big.Int {
	if shift > 0 {
		top = new(big.Int).Mul(top, powerOfTen(shift))
	} else if shift < 0 {
		bottom = new(big.Int).Mul(bottom, powerOfTen(-shift))
	}
	whole, rest := new(big.Int).QuoRem(top, bottom, new(big.Int))
	if rest.Lsh(rest, 1).CmpAbs(bottom) < 0 {
		return whole
	}
	return whole.Add(whole, big.NewInt(int64(top.Sign()*bottom.Sign())))
}

// Round returns d to so many places, as decimal's Round does in more time.
func Round(d decimal.Decimal, places int32) decimal.Decimal {
	shift := d.Exponent() + places
	if shift == 0 {
		return d
	}
	if shift < 0 {
		return DivRound(d, One, places)
	}
	var scaled wide
	fits := scaled.set(Coefficient(d), shift)
	if !fits {
		return Adopt(new(big.Int).Mul(Coefficient(d), powerOfTen(shift)), places)
	}
	return scaled.decimal(d.IsNegative(), places)
}

// Units returns d rounded to places, as a count of 10^-places, which must not be changed.
func Units(d decimal.Decimal, places int32) *big.Int { return Coefficient(Round(d, places)) }

// Identical reports whether two numbers are both 0, or have the same digits and scale. It allocates nothing.
func Identical(a, b decimal.Decimal) bool {
	x := Coefficient(a)
	y := Coefficient(b)
	return (x == y || x.Cmp(y) == 0) && (a.Exponent() == b.Exponent() || x.Sign() == 0)
}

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
