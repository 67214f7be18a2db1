package exact

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"math/bits"

	"github.com/shopspring/decimal"
)

// Fixed is a number from 0 to below 10^20 with 18 decimals, as a 128-bit count of 10^-18.
// Prices and weighted shares take this form, so that the inner sum allocates nothing.
type Fixed struct{ Hi, Lo uint64 }

// MaxFixed is 10^20 less one unit: the most that an Avro decimal of 38 digits holds.
var MaxFixed = Fixed{Hi: 0x4b3b4ca85a86c47a, Lo: 0x098a223fffffffff}

// FixedOne is 1.
var FixedOne = Fixed{Lo: 1e18}

// NewFixed rounds half-up to 18 decimals.
func NewFixed(d decimal.Decimal) (Fixed, error) {
	f, fits := fixedOf(Units(d, Places))
	if !fits {
		return Fixed{}, fmt.Errorf("%s is not between 0 and 10^20", d)
	}
	return f, nil
}

// fixedOf returns units × 10^-Places, if that is a Fixed.
func fixedOf(units *big.Int) (Fixed, bool) {
	if units.Sign() < 0 || units.BitLen() > 128 {
		return Fixed{}, false
	}
	var raw [16]byte
	units.FillBytes(raw[:])
	f := Fixed{Hi: binary.BigEndian.Uint64(raw[:8]), Lo: binary.BigEndian.Uint64(raw[8:])}
	return f, !MaxFixed.Less(f)
}

// Decimal returns the same number.
func (f Fixed) Decimal() decimal.Decimal { return fromWords(Places, f.Lo, f.Hi) }

// IsZero reports whether f is 0.
func (f Fixed) IsZero() bool { return f == Fixed{} }

// Less reports whether f < g.
func (f Fixed) Less(g Fixed) bool { return f.Hi < g.Hi || (f.Hi == g.Hi && f.Lo < g.Lo) }

func (f Fixed) bitLen() int {
	if f.Hi != 0 {
		return 64 + bits.Len64(f.Hi)
	}
	return bits.Len64(f.Lo)
}

func (f Fixed) String() string { return string(AppendText(nil, f.Decimal())) }

// MarshalText writes the number without trailing zeros.
func (f Fixed) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// Sum is an exact sum of products of Fixed numbers. A product takes under 256 bits and the sum has 320,
// so it cannot overflow in fewer than 2^64 additions.
type Sum struct{ words [5]uint64 }

// AddProduct adds a × b.
func (s *Sum) AddProduct(a, b Fixed) {
	p1, p0 := bits.Mul64(a.Lo, b.Lo)
	p3, p2 := bits.Mul64(a.Hi, b.Hi)
	var carry uint64
	hi, lo := bits.Mul64(a.Lo, b.Hi)
	p1, carry = bits.Add64(p1, lo, 0)
	p2, carry = bits.Add64(p2, hi, carry)
	p3, _ = bits.Add64(p3, 0, carry)
	hi, lo = bits.Mul64(a.Hi, b.Lo)
	p1, carry = bits.Add64(p1, lo, 0)
	p2, carry = bits.Add64(p2, hi, carry)
	p3, _ = bits.Add64(p3, 0, carry)

	w := &s.words
	w[0], carry = bits.Add64(w[0], p0, 0)
	w[1], carry = bits.Add64(w[1], p1, carry)
	w[2], carry = bits.Add64(w[2], p2, carry)
	w[3], carry = bits.Add64(w[3], p3, carry)
	w[4], _ = bits.Add64(w[4], 0, carry)
}

// Decimal returns the sum, with its 36 decimals.
func (s *Sum) Decimal() decimal.Decimal { return fromWords(2*Places, s.words[:]...) }

// fromWords returns the whole number in those words, times 10^-places.
func fromWords(places int32, lowestFirst ...uint64) decimal.Decimal {
	var w wide
	w.setWords(lowestFirst)
	return w.decimal(false, places)
}

// Moved reports whether a price differs from another by more than a fraction of that other.
func Moved(price, from, fraction Fixed) bool {
	gap := price.Distance(from)
	// Most moves are far inside the band, which the numbers' lengths show: 10^18 is below 2^60.
	if !from.IsZero() && !fraction.IsZero() && gap.bitLen()+60 <= from.bitLen()+fraction.bitLen()-2 {
		return false
	}
	var move, band Sum
	move.AddProduct(gap, FixedOne)
	band.AddProduct(from, fraction)
	return band.Less(&move)
}

// Less reports whether s is below other.
func (s *Sum) Less(other *Sum) bool {
	for i := len(s.words) - 1; i >= 0; i-- {
		if s.words[i] != other.words[i] {
			return s.words[i] < other.words[i]
		}
	}
	return false
}
