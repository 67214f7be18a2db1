package table

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"unicode/utf8"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
)

var (
	errNotNumber = errors.New("is not a number")
	errNegative  = errors.New("is negative")
	errTooLarge  = fmt.Errorf("has more than %d digits before the decimal mark", limits.WholeDigits)
	errTooFine   = fmt.Errorf("has more than %d decimals: round it", limits.Decimals)
	errExponent  = fmt.Errorf("has an exponent beyond %d", limits.Exponent)
)

var powersOfTen = func() (table [exact.Places + 1]uint64) {
	table[0] = 1
	for i := 1; i < len(table); i++ {
		table[i] = table[i-1] * 10
	}
	return table
}()

func isDigit(c byte) bool { return c-'0' <= 9 }

// plainNumber reads up to 15 digits with at most one decimal mark, which is nearly every number.
// The mark's position is -1 if there is none.
func plainNumber(text []byte) (value exact.Fixed, markAt int, ok bool) {
	if len(text) == 0 || len(text) > limits.WholeDigits {
		return value, 0, false
	}
	var units uint64
	markAt, decimals := -1, 0
	for at, c := range text {
		switch {
		case isDigit(c):
			units = units*10 + uint64(c-'0')
		case (c == '.' || c == ',') && markAt < 0 && len(text) > 1:
			markAt, decimals = at, len(text)-at-1
		default:
			return value, 0, false
		}
	}
	value.Hi, value.Lo = bits.Mul64(units, powersOfTen[exact.Places-decimals])
	return value, markAt, true
}

// parseNumber reads a number with the given decimal mark, times 10^shift. Thousands may be set off by
// spaces, apostrophes or the other mark, but only in threes.
func parseNumber(text []byte, mark form, shift int) (exact.Fixed, error) {
	text, negative := cutSign(text)
	if at := bytes.IndexAny(text, "eE"); at >= 0 {
		exponent, err := parseExponent(text[at+1:])
		if err != nil {
			return exact.Fixed{}, err
		}
		text, shift = text[:at], shift+exponent
	}
	whole, decimals, _ := bytes.Cut(text, []byte{byte(mark)})
	var buffer [40]byte
	digits, ok := appendWhole(buffer[:0], whole, mark.opposite())
	if !ok || len(digits)+len(decimals) == 0 || !allDigits(decimals) {
		return exact.Fixed{}, errNotNumber
	}
	value, err := scaled(append(digits, decimals...), shift-len(decimals))
	if err == nil && negative && !value.IsZero() {
		return exact.Fixed{}, errNegative
	}
	return value, err
}

func cutSign(text []byte) (rest []byte, negative bool) {
	switch sign, size := utf8.DecodeRune(text); sign {
	case '-', '−':
		return text[size:], true
	case '+':
		return text[size:], false
	}
	return text, false
}

func parseExponent(text []byte) (int, error) {
	text, negative := cutSign(text)
	if len(text) == 0 || !allDigits(text) {
		return 0, errNotNumber
	}
	exponent := 0
	for _, c := range text {
		if exponent = exponent*10 + int(c-'0'); exponent > limits.Exponent {
			return 0, errExponent
		}
	}
	if negative {
		return -exponent, nil
	}
	return exponent, nil
}

func allDigits(text []byte) bool {
	for _, c := range text {
		if !isDigit(c) {
			return false
		}
	}
	return true
}

func appendWhole(digits, whole []byte, grouping form) ([]byte, bool) {
	var spacer rune
	inGroup := 0
	for _, r := range string(whole) {
		if '0' <= r && r <= '9' {
			digits, inGroup = append(digits, byte(r)), inGroup+1
			continue
		}
		if isBlank(r) || r == '\'' || r == '’' {
			r = ' '
		}
		first := spacer == 0 && inGroup >= 1 && inGroup <= 3 && digits[0] != '0' && (r == ' ' || r == rune(grouping))
		if !first && (spacer == 0 || r != spacer || inGroup != 3) {
			return nil, false
		}
		spacer, inGroup = r, 0
	}
	return digits, spacer == 0 || inGroup == 3
}

// scaled returns digits × 10^exponent, and never rounds.
func scaled(digits []byte, exponent int) (value exact.Fixed, err error) {
	digits = bytes.TrimLeft(digits, "0")
	significant := bytes.TrimRight(digits, "0")
	exponent += len(digits) - len(significant)
	switch {
	case len(significant) == 0:
		return value, nil
	case len(significant)+exponent > limits.WholeDigits:
		return value, errTooLarge
	case -exponent > limits.Decimals:
		return value, errTooFine
	}
	for at := range len(significant) + exponent + exact.Places {
		var digit uint64
		if at < len(significant) {
			digit = uint64(significant[at] - '0')
		}
		over, low := bits.Mul64(value.Lo, 10)
		low, carry := bits.Add64(low, digit, 0)
		value = exact.Fixed{Hi: value.Hi*10 + over + carry, Lo: low}
	}
	return value, nil
}

// markShown returns the only decimal mark under which the text is a number. If there are two, it is 1,234 or the
// like, and open is the mark in it. Both are 0 if the text has no mark, or is no number.
func markShown(text []byte) (shown, open form) {
	at := bytes.IndexAny(text, ".,")
	if at < 0 {
		return 0, 0
	}
	fits := func(mark form) bool {
		_, err := parseNumber(text, mark, 0)
		return !errors.Is(err, errNotNumber)
	}
	switch asPoint, asComma := fits(point), fits(comma); {
	case asPoint && asComma && bytes.ContainsAny(text, "eE"): // No one sets off thousands before an exponent.
		return form(text[at]), 0
	case asPoint && asComma:
		return 0, form(text[at])
	case asPoint:
		return point, 0
	case asComma:
		return comma, 0
	}
	return 0, 0
}
