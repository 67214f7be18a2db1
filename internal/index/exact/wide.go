package exact

import (
	"math/big"
	"math/bits"

	"github.com/shopspring/decimal"
)

// wideWords holds 768 bits, which is over 230 digits.
const wideWords = 768 / bits.UintSize

// without turns a fast path off, so that BenchmarkDivisorRun can show what it saves. The linker sets it to wide or cast.
var without string

var wideIsOff = without == "wide"

// wide is a whole number on the stack, without a sign. It does what a level needs in a fraction of big.Int's time.
// An operation that would not fit reports false, and its caller turns to big.Int.
type wide struct {
	size  int                 // the words from here on are 0
	words [wideWords + 1]uint // lowest first; long division needs the spare one
}

// set makes a zero w into |units| × 10^shift. A shift below 0 counts as 0.
func (w *wide) set(units *big.Int, shift int32) bool {
	digits := units.Bits()
	if shift <= 0 {
		if len(digits) > wideWords || wideIsOff {
			return false
		}
		for i, word := range digits {
			w.words[i] = uint(word)
		}
		w.size = len(digits)
		return true
	}
	return w.setProduct(digits, powerOfTen(shift).Bits())
}

// setProduct makes a zero w into a × b.
func (w *wide) setProduct(a, b []big.Word) bool {
	if len(a)+len(b) > wideWords || wideIsOff {
		return false
	}
	multiply(w, a, b)
	return true
}

// multiply makes a zero w into a × b, which must fit.
func multiply[A, B ~uint](w *wide, a []A, b []B) {
	for i, x := range a {
		var carry uint
		for j, y := range b {
			hi, lo := bits.Mul(uint(x), uint(y))
			lo, c := bits.Add(lo, carry, 0)
			hi += c
			w.words[i+j], c = bits.Add(w.words[i+j], lo, 0)
			carry = hi + c
		}
		w.words[i+len(b)] = carry
	}
	w.trim(len(a) + len(b))
}

// trim sets the size, given that the words from size on are 0.
func (w *wide) trim(size int) {
	for size > 0 && w.words[size-1] == 0 {
		size--
	}
	w.size = size
}

// setQuotient makes a zero w into top / bottom, rounded half-up, and uses up both. It is Knuth's long division (algorithm D).
func (w *wide) setQuotient(top, bottom *wide) {
	n := bottom.size
	shift := uint(bits.LeadingZeros(bottom.words[n-1]))
	top.shiftLeft(shift)
	bottom.shiftLeft(shift)
	divisor := bottom.words[:n]
	for at := top.size - n; at >= 0; at-- {
		w.words[at] = divideStep(top.words[at:at+n+1], divisor)
	}
	if halfOrMore(top.words[:n], divisor) {
		carry := uint(1)
		for i := 0; carry != 0; i++ {
			w.words[i], carry = bits.Add(w.words[i], 0, carry)
		}
	}
	w.trim(min(max(0, top.size-n)+2, len(w.words)))
}

// shiftLeft shifts by less than a word. It may fill the word after the last, and leaves size as it is.
func (w *wide) shiftLeft(shift uint) {
	for i := w.size; i > 0; i-- {
		w.words[i] = w.words[i]<<shift | w.words[i-1]>>(bits.UintSize-shift)
	}
	w.words[0] <<= shift
}

// divideStep returns rest / divisor, which fits a word, and leaves the remainder in rest. The divisor's top bit is set.
func divideStep(rest, divisor []uint) uint {
	n := len(divisor)
	guess := ^uint(0) // from the top words alone, so up to 2 too large
	if rest[n] < divisor[n-1] {
		guess, _ = bits.Div(rest[n], rest[n-1], divisor[n-1])
	}
	var owed uint
	for i, word := range divisor {
		hi, lo := bits.Mul(word, guess)
		lo, carry := bits.Add(lo, owed, 0)
		var borrow uint
		rest[i], borrow = bits.Sub(rest[i], lo, 0)
		owed = hi + carry + borrow
	}
	rest[n] -= owed
	for rest[n] != 0 { // The remainder is below 0, so the guess was too large.
		guess--
		var carry uint
		for i, word := range divisor {
			rest[i], carry = bits.Add(rest[i], word, carry)
		}
		rest[n] += carry
	}
	return guess
}

// halfOrMore reports whether rest ≥ divisor − rest.
func halfOrMore(rest, divisor []uint) bool {
	var borrow, short uint
	for i, word := range divisor {
		word, borrow = bits.Sub(word, rest[i], borrow)
		_, short = bits.Sub(rest[i], word, short)
	}
	return short == 0
}

// decimal returns ± w × 10^-places, in one allocation for the usual sizes.
func (w *wide) decimal(negative bool, places int32) decimal.Decimal {
	number := new(struct {
		big.Int
		room [256 / bits.UintSize]big.Word
	})
	digits := number.room[:0]
	for _, word := range w.words[:w.size] {
		digits = append(digits, big.Word(word))
	}
	number.SetBits(digits)
	if negative {
		number.Neg(&number.Int)
	}
	return Adopt(&number.Int, places)
}
