package exact

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/shopspring/decimal"
)

// The functions here give what DivRound and Round do, without allocating. Each reports false if its result would not
// fit, and its caller then turns to those.

// smallPowers holds the powers of ten up to 10^Places.
var smallPowers = func() (table [Places + 1]uint64) {
	for i := range table {
		table[i] = powerOfTen(int32(i)).Uint64()
	}
	return table
}()

// ExactlyFixed returns d as a Fixed, or false if none is equal to it.
func ExactlyFixed(d decimal.Decimal) (Fixed, bool) {
	var units wide
	shift := d.Exponent() + Places
	if d.IsNegative() || !units.set(Coefficient(d), shift) {
		return Fixed{}, false
	}
	const mostDigits = 9 // that a word of any machine holds
	for ; shift < 0; shift += mostDigits {
		if units.divide(uint(smallPowers[min(-shift, mostDigits)])) != 0 {
			return Fixed{}, false
		}
	}
	return units.fixed()
}

// divide divides w by one word, and returns the remainder.
func (w *wide) divide(divisor uint) (rest uint) {
	for i := w.size - 1; i >= 0; i-- {
		w.words[i], rest = bits.Div(rest, w.words[i], divisor)
	}
	w.trim(w.size)
	return rest
}

// Distance returns |f − g|.
func (f Fixed) Distance(g Fixed) Fixed {
	if f.Less(g) {
		f, g = g, f
	}
	lo, borrow := bits.Sub64(f.Lo, g.Lo, 0)
	return Fixed{Hi: f.Hi - g.Hi - borrow, Lo: lo}
}

// Rounded returns f to so many places, as a count of 10^-places.
func (f Fixed) Rounded(places int32) (int64, bool) {
	if places < 0 || places > Places {
		return 0, false
	}
	unit := smallPowers[Places-places]
	if f.Hi >= unit {
		return 0, false
	}
	count, rest := bits.Div64(f.Hi, f.Lo, unit)
	fits := count < math.MaxInt64
	if rest >= unit-rest {
		count++
	}
	return int64(count), fits
}

// Over returns f / g to so many places, from 0 to Places, as a count of 10^-places.
func (f Fixed) Over(g Fixed, places int32) (int64, bool) {
	var top Sum
	top.AddProduct(f, Fixed{Lo: smallPowers[places]})
	count, fits := top.quotient(g)
	return int64(count.Lo), fits && count.Hi == 0 && count.Lo <= math.MaxInt64
}

// quotient divides one whole number by another, and rounds half-up. It does not fit if it is above MaxFixed, or the divisor is 0.
func (s *Sum) quotient(divisor Fixed) (Fixed, bool) {
	w := &s.words
	if w[4] != 0 || !(Fixed{Hi: w[3], Lo: w[2]}).Less(divisor) {
		return Fixed{}, false
	}
	var whole, rest Fixed
	if divisor.Hi == 0 {
		whole.Hi, rest.Lo = bits.Div64(w[2], w[1], divisor.Lo)
		whole.Lo, rest.Lo = bits.Div64(rest.Lo, w[0], divisor.Lo)
	} else {
		shift := uint(bits.LeadingZeros64(divisor.Hi))
		shifted := func(high, low uint64) uint64 { return high<<shift | low>>(64-shift) }
		divisor = Fixed{Hi: shifted(divisor.Hi, divisor.Lo), Lo: divisor.Lo << shift}
		whole.Hi, rest = divideByTwoWords(Fixed{Hi: shifted(w[3], w[2]), Lo: shifted(w[2], w[1])}, shifted(w[1], w[0]), divisor)
		whole.Lo, rest = divideByTwoWords(rest, w[0]<<shift, divisor)
	}
	if MaxFixed.Less(whole) {
		return Fixed{}, false
	}
	if !rest.Less(divisor.Distance(rest)) {
		var carry uint64
		whole.Lo, carry = bits.Add64(whole.Lo, 1, 0)
		whole.Hi += carry
	}
	return whole, !MaxFixed.Less(whole)
}

// divideByTwoWords is divideStep for high × 2^64 + low, where high is below the divisor.
func divideByTwoWords(high Fixed, low uint64, divisor Fixed) (guess uint64, rest Fixed) {
	guess = math.MaxUint64
	if high.Hi < divisor.Hi {
		guess, _ = bits.Div64(high.Hi, high.Lo, divisor.Hi)
	}
	over, p0 := bits.Mul64(guess, divisor.Lo)
	p2, p1 := bits.Mul64(guess, divisor.Hi)
	p1, carry := bits.Add64(p1, over, 0)
	var borrow uint64
	rest.Lo, borrow = bits.Sub64(low, p0, 0)
	rest.Hi, borrow = bits.Sub64(high.Lo, p1, borrow)
	for top := high.Hi - p2 - carry - borrow; top != 0; top += carry {
		guess--
		rest.Lo, carry = bits.Add64(rest.Lo, divisor.Lo, 0)
		rest.Hi, carry = bits.Add64(rest.Hi, divisor.Hi, carry)
	}
	return guess, rest
}

// Reused is the memory of a decimal that is needed only for a moment.
type Reused struct{ units big.Int }

// Decimal returns count × 10^-places, which holds until the next call.
func (r *Reused) Decimal(count int64, places int32) decimal.Decimal {
	return Adopt(r.units.SetInt64(count), places)
}
