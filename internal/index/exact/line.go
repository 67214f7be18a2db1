package exact

import (
	"math/bits"

	"github.com/shopspring/decimal"
)

// Line is the function (Slope × x + Offset) / Divisor. Its divisor is not 0.
type Line struct{ Slope, Offset, Divisor decimal.Decimal }

// At returns the line's value, rounded once, to Places.
func (l Line) At(x decimal.Decimal) decimal.Decimal {
	return DivRound(Add(Product(l.Slope, x), l.Offset), l.Divisor, Places)
}

// FixedLine is a Line in whole numbers, whose values cost no allocation. The zero value has none.
type FixedLine struct {
	slope, divisor Fixed
	offset         Sum // in two's complement
}

// Fixed returns the same line, or the zero value if its numbers have too many digits, or its slope or divisor is below 0.
func (l Line) Fixed() FixedLine {
	places := -min(l.Slope.Exponent(), l.Divisor.Exponent(), l.Offset.Exponent()+Places)
	slope, slopeFits := ExactlyFixed(Adopt(Coefficient(l.Slope), Places-places-l.Slope.Exponent()))
	divisor, divisorFits := ExactlyFixed(Adopt(Coefficient(l.Divisor), Places-places-l.Divisor.Exponent()))
	var offset wide
	offsetFits := offset.set(Coefficient(l.Offset), l.Offset.Exponent()+places+Places) && offset.size*bits.UintSize <= 256
	if !slopeFits || !divisorFits || !offsetFits {
		return FixedLine{}
	}
	line := FixedLine{slope: slope, divisor: divisor}
	offset.copyTo(line.offset.words[:])
	if l.Offset.IsNegative() {
		line.offset.negate()
	}
	return line
}

// negate gives s its two's complement.
func (s *Sum) negate() {
	var borrow uint64
	for i, word := range s.words {
		s.words[i], borrow = bits.Sub64(0, word, borrow)
	}
}

// At returns what Line.At does, or false if that is no Fixed.
func (l *FixedLine) At(x Fixed) (Fixed, bool) {
	top := l.offset
	top.AddProduct(l.slope, x)
	return top.quotient(l.divisor) // One below 0 has its highest word set.
}
