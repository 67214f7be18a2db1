// Package terminal formats values for a person's screen, where users' text must stay text.
package terminal

import (
	"strings"
	"unicode"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/schemas"
)

// Text replaces what could break a table's line or steer the terminal.
func Text(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Signed writes a change, with a plus sign if it is a gain.
func Signed(change decimal.Decimal, places int32) string {
	if change.Round(places).IsPositive() {
		return "+" + change.StringFixed(places)
	}
	return change.StringFixed(places)
}

// Reject writes a reject on one line.
func Reject(r *schemas.Reject) string {
	who := r.Family
	if who == "" {
		who = r.Stage
	}
	return Text(r.Severity + ": " + who + ": " + r.Reason)
}
