package exact

import (
	"bytes"

	"github.com/shopspring/decimal"
)

// Percent writes a fraction for a reason or a note: 0.125 is 12.5%.
func Percent(fraction decimal.Decimal) string { return fraction.Shift(2).Round(4).String() + "%" }

// AppendText appends what decimal's String gives, in less time.
func AppendText(dst []byte, d decimal.Decimal) []byte {
	const (
		mostDigits  = 256
		chunkDigits = 9
		chunk       = 1e9 // fits a word of any machine
	)
	var w wide
	places := -int(d.Exponent())
	fits := w.set(Coefficient(d), 0)
	if !fits || places < 0 || places > mostDigits/2 {
		return append(dst, d.String()...)
	}
	var digits [mostDigits]byte
	first := len(digits)
	for w.size > 0 || len(digits)-first <= places {
		rest := w.divide(chunk)
		for range chunkDigits {
			first--
			digits[first] = '0' + byte(rest%10)
			rest /= 10
		}
	}
	point := len(digits) - places
	if d.IsNegative() {
		dst = append(dst, '-')
	}
	dst = append(append(dst, bytes.TrimLeft(digits[first:point-1], "0")...), digits[point-1])
	if fraction := bytes.TrimRight(digits[point:], "0"); len(fraction) > 0 {
		dst = append(append(dst, '.'), fraction...)
	}
	return dst
}
