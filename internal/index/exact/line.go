package exact

import (
	"encoding/binary"
	"math/big"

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

var sumModulus = new(big.Int).Lsh(big.NewInt(1), uint(64*len(Sum{}.words)))

// Fixed returns the same line, or the zero value if its numbers have too many digits, or its slope or divisor is below 0.
func (l Line) Fixed() (line FixedLine) {
	places := -min(l.Slope.Exponent(), l.Divisor.Exponent(), l.Offset.Exponent()+Places)
	slope, slopeFits := fixedOf(Units(l.Slope, places))
	divisor, divisorFits := fixedOf(Units(l.Divisor, places))
	offset := Units(l.Offset, places+Places)
	if !slopeFits || !divisorFits || offset.BitLen() > 256 {
		return line
	}
	if offset.Sign() < 0 {
		offset = new(big.Int).Add(offset, sumModulus)
	}
	var raw [8 * len(Sum{}.words)]byte
	offset.FillBytes(raw[:])
	for i := range line.offset.words {
		line.offset.words[i] = binary.BigEndian.Uint64(raw[len(raw)-8*(i+1):])
	}
	line.slope = slope
	line.divisor = divisor
	return line
}

// At returns what Line.At does, or false if that is no Fixed.
func (l *FixedLine) At(x Fixed) (Fixed, bool) {
	top := l.offset
	top.AddProduct(l.slope, x)
	return top.quotient(l.divisor) // One below 0 has its highest word set.
}
