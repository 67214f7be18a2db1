// Package market holds the identifiers of stocks and currencies, checked when they are made.
package market

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/bits"
)

// ISIN is a stock's code: an ISIN (ISO 6166) or, in its place, a ticker. Zero stands for "none".
//
// It holds the characters in two words, the first in the highest byte, with zeros after the last. So a code has no
// pointer, passes in registers, and orders as its text does.
type ISIN struct{ head, tail uint64 }

// CodeBytes is the most characters that a code can have.
const CodeBytes = 16

// ISINLength is the number of characters in an ISIN.
const ISINLength = 12

// ParseISIN takes an ISIN, and no ticker. It checks the form and the check digit.
func ParseISIN(text string) (ISIN, error) {
	if len(text) != ISINLength {
		return ISIN{}, fmt.Errorf("%.40q is not an ISIN: it must have 12 characters", text)
	}
	if err := checkISIN(text); err != nil {
		return ISIN{}, err
	}
	isin, _ := CodeOf(text)
	return isin, nil
}

// NewISIN completes 11 capitals and digits with their check digit.
func NewISIN(body string) ISIN {
	var text [ISINLength]byte
	copy(text[:11], body)
	text[11] = checkDigit(string(text[:11]))
	isin, _ := CodeOf(text[:])
	return isin
}

// CodeOf holds text as a code, unchecked. It reports false if the text is too long or ends in a zero byte.
func CodeOf[T string | []byte](text T) (ISIN, bool) {
	if len(text) > CodeBytes || (len(text) > 0 && text[len(text)-1] == 0) {
		return ISIN{}, false
	}
	var padded [CodeBytes]byte
	copy(padded[:], text)
	return CodeOfWords(binary.BigEndian.Uint64(padded[:]), binary.BigEndian.Uint64(padded[8:])), true
}

// CodeOfWords is the inverse of Words.
func CodeOfWords(head, tail uint64) ISIN { return ISIN{head, tail} }

// Words returns the first 8 and the last 8 bytes, as big-endian numbers.
func (i ISIN) Words() (head, tail uint64) { return i.head, i.tail }

// CheckISIN reports why the code is not an ISIN, if it is not.
func (i ISIN) CheckISIN() error { return checkISIN(i.String()) }

func checkISIN(text string) error {
	if !hasISINForm(text) {
		return fmt.Errorf("%q is not an ISIN: it must be 2 capitals, 9 capitals or digits, and a check digit", text)
	}
	if want := checkDigit(text); text[11] != want {
		return fmt.Errorf("ISIN %s has a wrong check digit: its first 11 characters give %c", text, want)
	}
	return nil
}

func hasISINForm(text string) bool {
	if len(text) != ISINLength {
		return false
	}
	for at := range ISINLength {
		fits := (isCapital(text[at]) && at < 11) || (isDigit(text[at]) && at >= 2)
		if !fits {
			return false
		}
	}
	return true
}

func isCapital(c byte) bool { return 'A' <= c && c <= 'Z' }
func isDigit(c byte) bool   { return '0' <= c && c <= '9' }

// checkDigit is Luhn's, over the digits that result from writing A to Z as 10 to 35 in the first 11 characters.
func checkDigit(text string) byte {
	sum := 0
	double := true
	add := func(digit int) {
		if double {
			digit *= 2
		}
		sum += digit/10 + digit%10
		double = !double
	}
	for at := 10; at >= 0; at-- {
		if c := int(text[at]); c >= 'A' {
			add((c - 'A' + 10) % 10)
			add((c - 'A' + 10) / 10)
		} else {
			add(c - '0')
		}
	}
	return "0987654321"[(sum%10+10)%10]
}

// IsZero reports whether there is no code.
func (i ISIN) IsZero() bool { return i == ISIN{} }

// Len returns the number of characters.
func (i ISIN) Len() int {
	if i.tail != 0 {
		return 16 - bits.TrailingZeros64(i.tail)/8
	}
	return 8 - bits.TrailingZeros64(i.head)/8
}

// Compare orders codes as text.
func (i ISIN) Compare(other ISIN) int {
	if i.head != other.head {
		return cmp.Compare(i.head, other.head)
	}
	return cmp.Compare(i.tail, other.tail)
}

// Append appends the characters. It overwrites up to CodeBytes of the room after dst.
func (i ISIN) Append(dst []byte) []byte {
	padded := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, i.head), i.tail)
	return padded[:len(dst)+i.Len()]
}

func (i ISIN) String() string { return string(i.Append(make([]byte, 0, CodeBytes))) }

// MarshalText writes the characters.
func (i ISIN) MarshalText() ([]byte, error) { return []byte(i.String()), nil }

// UnmarshalText is ParseCode.
func (i *ISIN) UnmarshalText(text []byte) (err error) {
	*i, err = ParseCode(string(text))
	return err
}
