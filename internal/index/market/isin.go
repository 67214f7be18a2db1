// Package market holds the identifiers of stocks and currencies, checked when they are made.
package market

import (
	"cmp"
	"encoding/binary"
	"fmt"
)

// ISIN identifies a stock (ISO 6166). It is an array so that prices in bulk hold no pointers. Zero stands for "none".
type ISIN [12]byte

// ParseISIN checks the form and the check digit.
func ParseISIN(text string) (ISIN, error) {
	var isin ISIN
	if len(text) != len(isin) {
		return ISIN{}, fmt.Errorf("%.40q is not an ISIN: it must have 12 characters", text)
	}
	copy(isin[:], text)
	if err := isin.Check(); err != nil {
		return ISIN{}, err
	}
	return isin, nil
}

// NewISIN completes 11 capitals and digits with their check digit.
func NewISIN(body string) ISIN {
	var isin ISIN
	copy(isin[:11], body)
	isin[11] = isin.checkDigit()
	return isin
}

// Check reports what is wrong with the ISIN, if anything.
func (i ISIN) Check() error {
	for at, c := range i {
		letter, digit := 'A' <= c && c <= 'Z', '0' <= c && c <= '9'
		if fits := (letter && at < 11) || (digit && at >= 2); !fits {
			return fmt.Errorf("%q is not an ISIN: it must be 2 capitals, 9 capitals or digits, and a check digit", i.String())
		}
	}
	if want := i.checkDigit(); i[11] != want {
		return fmt.Errorf("ISIN %s has a wrong check digit: its first 11 characters give %c", i, want)
	}
	return nil
}

// checkDigit is Luhn's, over the digits that result from writing A to Z as 10 to 35.
func (i ISIN) checkDigit() byte {
	sum, double := 0, true
	add := func(digit int) {
		if double {
			digit *= 2
		}
		sum, double = sum+digit/10+digit%10, !double
	}
	for at := 10; at >= 0; at-- {
		if c := int(i[at]); c >= 'A' {
			add((c - 'A' + 10) % 10)
			add((c - 'A' + 10) / 10)
		} else {
			add(c - '0')
		}
	}
	return "0987654321"[(sum%10+10)%10]
}

// IsZero reports whether there is no ISIN.
func (i ISIN) IsZero() bool { return i == ISIN{} }

// Compare orders ISINs as text.
func (i ISIN) Compare(other ISIN) int {
	if a, b := binary.BigEndian.Uint64(i[:]), binary.BigEndian.Uint64(other[:]); a != b {
		return cmp.Compare(a, b)
	}
	return cmp.Compare(binary.BigEndian.Uint32(i[8:]), binary.BigEndian.Uint32(other[8:]))
}

func (i ISIN) String() string {
	if i.IsZero() {
		return ""
	}
	return string(i[:])
}

// MarshalText writes the 12 characters.
func (i ISIN) MarshalText() ([]byte, error) { return []byte(i.String()), nil }

// UnmarshalText is ParseISIN.
func (i *ISIN) UnmarshalText(text []byte) (err error) {
	*i, err = ParseISIN(string(text))
	return err
}
