package market

import (
	"fmt"
	"strings"
)

// tickerMarks are what a ticker may have beside capitals and digits, after its first character. None needs quoting
// in a CSV file, and with a capital or digit first no ticker is a spreadsheet's formula or a command's flag.
const tickerMarks = ".-_&/:* "

// ParseCode takes an ISIN or a ticker. Text that has an ISIN's form, or nearly, must be a right ISIN.
func ParseCode(text string) (ISIN, error) {
	if err := checkCode(text); err != nil {
		return ISIN{}, err
	}
	code, _ := CodeOf(text)
	return code, nil
}

// Check reports what is wrong with the code, if anything.
func (i ISIN) Check() error { return checkCode(i.String()) }

// IsTicker reports whether the code is a well-formed ticker.
func (i ISIN) IsTicker() bool {
	var room [CodeBytes]byte
	text := i.Append(room[:0])
	return len(text) > 0 && !hasISINForm(string(text)) && i.Check() == nil
}

func checkCode(text string) error {
	switch {
	case text == "" || hasISINForm(text):
		return checkISIN(text)
	case !hasTickerForm(text):
		return fmt.Errorf("%.40q is not an ISIN or a ticker: a ticker is a capital or digit, then up to %d capitals, digits, single spaces or any of %s",
			text, CodeBytes-1, strings.TrimSpace(tickerMarks))
	case resemblesISIN(text):
		return fmt.Errorf("%q is not an ISIN, and is too like one to be a ticker: an ISIN must have 12 characters, "+
			"which are 2 capitals, 9 capitals or digits, and a check digit", text)
	}
	return nil
}

func hasTickerForm(text string) bool {
	if len(text) > CodeBytes || strings.HasSuffix(text, " ") || strings.Contains(text, "  ") {
		return false
	}
	for at := range len(text) {
		isMark := at > 0 && strings.IndexByte(tickerMarks, text[at]) >= 0
		if !isCapital(text[at]) && !isDigit(text[at]) && !isMark {
			return false
		}
	}
	return true
}

// resemblesISIN reports whether text is what a slip makes of an ISIN: a character dropped, added, swapped or mistyped,
// or hyphens, spaces or a final mark put in. That is 11 to 13 capitals and digits, of which 3 or more are digits,
// with a capital among the first two and a digit among the first five.
func resemblesISIN(text string) bool {
	if len(text) < ISINLength-1 || strings.HasSuffix(text, " EQUITY") { // as in Bloomberg's C6L SP EQUITY
		return false
	}
	bare := strings.ReplaceAll(strings.ReplaceAll(strings.TrimRight(text, tickerMarks), "-", ""), " ", "")
	if len(bare) < ISINLength-1 || len(bare) > ISINLength+1 || strings.ContainsAny(bare, tickerMarks) {
		return false
	}
	digits := 0
	for at := range len(bare) {
		if isDigit(bare[at]) {
			digits++
		}
	}
	startsAlike := (isCapital(bare[0]) || isCapital(bare[1])) && strings.ContainsAny(bare[:5], "0123456789")
	return startsAlike && digits >= 3
}
