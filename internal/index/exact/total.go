package exact

import (
	"math/bits"

	"github.com/shopspring/decimal"
)

// Total is a sum of Sums, with their 36 decimals, each perhaps converted first. It allocates nothing.
// A Sum has 320 bits and a rate's terms have under 192, so a wide holds every step.
type Total struct{ units wide }

// Rate is a factor as a fraction of two whole numbers.
type Rate struct{ top, bottom Sum }

// NewRate returns (a × times) / (b × per), where times and per are above 0.
func NewRate(a Fixed, times int64, b Fixed, per int64) (rate Rate) {
	rate.top.AddProduct(a, Fixed{Lo: uint64(times)})
	rate.bottom.AddProduct(b, Fixed{Lo: uint64(per)})
	return rate
}

// Convert returns amount × rate, rounded to FinePlaces. The rate's denominator must not be 0.
func (r *Rate) Convert(amount decimal.Decimal) decimal.Decimal {
	return Div(Product(amount, r.top.Decimal()), r.bottom.Decimal())
}

// finePart is the units of a Total in one of FinePlaces.
const finePart = 1e6

// Add adds a sum as it is.
func (t *Total) Add(sum *Sum) {
	var units wide
	units.setWords(sum.words[:])
	t.units.add(&units)
}

// AddConverted adds sum × rate, rounded to FinePlaces. The rate's denominator must not be 0.
func (t *Total) AddConverted(sum *Sum, rate *Rate) {
	var units, factor, top, bottom, converted wide
	units.setWords(sum.words[:])
	factor.setWords(rate.top.words[:])
	multiply(&top, units.words[:units.size], factor.words[:factor.size])
	bottom.setWords(rate.bottom.words[:])
	bottom.scale(finePart)
	converted.setQuotient(&top, &bottom)
	converted.scale(finePart)
	t.units.add(&converted)
}

// Decimal returns the total.
func (t *Total) Decimal() decimal.Decimal { return t.units.decimal(false, 2*Places) }

// Over returns total / divisor to Places, or false if that or the divisor does not fit. The divisor is above 0.
func (t *Total) Over(divisor decimal.Decimal) (Fixed, bool) {
	var top, bottom, quotient wide
	shift := -Places - divisor.Exponent()
	power := powerOfTen(max(0, shift)).Bits()
	if t.units.size+len(power) > wideWords || !bottom.set(Coefficient(divisor), -shift) {
		return Fixed{}, false
	}
	multiply(&top, t.units.words[:t.units.size], power)
	quotient.setQuotient(&top, &bottom)
	return quotient.fixed()
}

// setWords makes a zero w into the number in those words, lowest first.
func (w *wide) setWords(words []uint64) {
	for _, word := range words {
		for shift := 0; shift < 64; shift += bits.UintSize {
			w.words[w.size] = uint(word >> shift)
			w.size++
		}
	}
	w.trim(w.size)
}

// add adds to w, which must have a word to spare.
func (w *wide) add(other *wide) {
	size := max(w.size, other.size) + 1
	var carry uint
	for i := range size {
		w.words[i], carry = bits.Add(w.words[i], other.words[i], carry)
	}
	w.trim(size)
}

// scale multiplies w, which must have a word to spare.
func (w *wide) scale(factor uint) {
	var over uint
	for i := range w.size + 1 {
		hi, lo := bits.Mul(w.words[i], factor)
		var carry uint
		w.words[i], carry = bits.Add(lo, over, 0)
		over = hi + carry
	}
	w.trim(w.size + 1)
}

// fixed returns w × 10^-Places, if that is a Fixed.
func (w *wide) fixed() (Fixed, bool) {
	var halves [2]uint64
	if w.size*bits.UintSize > 128 {
		return Fixed{}, false
	}
	w.copyTo(halves[:])
	f := Fixed{Hi: halves[1], Lo: halves[0]}
	return f, !MaxFixed.Less(f)
}

// copyTo puts w into words that are 0 and enough for it, lowest first.
func (w *wide) copyTo(words []uint64) {
	for i, word := range w.words[:w.size] {
		words[i*bits.UintSize/64] |= uint64(word) << (i * bits.UintSize % 64)
	}
}
