package market

import (
	"fmt"
	"strings"
)

// Currency is an ISO 4217 code, or GBX for pence.
type Currency string

// The currencies that the arithmetic knows by name.
const (
	EUR   Currency = "EUR"
	GBP   Currency = "GBP"
	Pence Currency = "GBX"
)

// ParseCurrency takes a code in any letter case, except that case tells GBp (pence) from GBP (pounds).
func ParseCurrency(text string) (Currency, error) {
	code := strings.ToUpper(text)
	switch {
	case text == "GBp":
		return Pence, nil
	case code == "GBP" && text != code:
		return "", fmt.Errorf("currency %q could be pounds or pence: write GBP for pounds, GBp or GBX for pence", text)
	case text == "ZAc" || text == "ILa" || text == "USd" || text == "EUr":
		return "", fmt.Errorf("currency %q stands for hundredths, which only pence may be quoted in: give whole units", text)
	case len(code) != 3 || strings.Trim(code, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "":
		return "", fmt.Errorf("%.40q is not a currency code of three letters", text)
	}
	return Currency(code), nil
}

// Major returns the currency that rates are quoted for, and how many of c make one of it: GBP and 100 for pence.
func (c Currency) Major() (Currency, int64) {
	if c == Pence {
		return GBP, 100
	}
	return c, 1
}
