package table

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Kind is what a column holds.
type Kind int

// The kinds of column.
const (
	Texts     Kind = iota
	Numbers        // from 0 up
	Counts         // numbers that are whole as a rule, so that 1,234 beside decimal points has thousands
	Volumes        // counts that are never taken for decimals on the separator's word alone
	Fractions      // from 0 to 1, or percentages
	Weights        // from 0 up, or percentages
	Dates
	OldDates // may be from before limits.FirstYear
	Times
)

// IsNumeric reports whether the column holds numbers.
func (k Kind) IsNumeric() bool { return k != Texts && !k.isDated() }

func (k Kind) isDated() bool { return k >= Dates }

// Column reads one cell of its table's current row. Except for Text, an empty cell is a fault: ask Empty first.
type Column struct {
	table   *Table
	kind    Kind
	name    string
	others  []string
	given   string // the heading that the user says it has
	needed  bool
	names   []string // folded: its name, its other ones, and last the common ones
	own     int      // how many of those are not common ones
	at      int      // -1 if the file lacks it
	placed  bool     // declared by its position
	exactly bool     // a heading that only resembles its name is another column's
	standIn *Column  // one that the file may have in place of this; nil if there is none
	decided evidence
	dates   dateMemo
}

// Bytes returns the cell, valid until the next row.
func (c *Column) Bytes() []byte {
	if cells := c.table.row.cells; c.at >= 0 && c.at < len(cells) {
		return cells[c.at]
	}
	return nil
}

// Heading returns the name that the column was declared by.
func (c *Column) Heading() string { return unguard(c.name) }

// Present reports whether the file has the column.
func (c *Column) Present() bool { return c.at >= 0 }

// Empty reports whether the cell holds nothing.
func (c *Column) Empty() bool { return len(c.Bytes()) == 0 }

// Missing reports whether the cell is empty, or has one of the marks that exports write for no value.
func (c *Column) Missing() bool {
	cell := c.Bytes()
	return len(cell) == 0 || (!isDigit(cell[0]) && slices.Contains(noValue, strings.ToLower(string(cell))))
}

var noValue = []string{"-", "--", "–", "—", "n/a", "#n/a", "na", "n.a.", "n/d", "nd", "n.d.", "nan", "<na>", "nat", "null", "none"}

// Matches reports whether the cell has a pattern.
func (c *Column) Matches(pattern *regexp.Regexp) bool { return pattern.Match(c.Bytes()) }

// Failf records a fault of the cell. The message follows the column's name and the cell's text.
func (c *Column) Failf(format string, args ...any) {
	if c.Empty() {
		c.table.Fail(fmt.Errorf("%s is empty", c.name))
	} else {
		c.table.Fail(fmt.Errorf("%s %.60q %s", c.name, c.Bytes(), fmt.Sprintf(format, args...)))
	}
}

// Text returns the cell, which may be empty.
func (c *Column) Text() string {
	if len(c.Bytes()) > limits.TextBytes {
		c.Failf("is longer than %d bytes", limits.TextBytes)
		return ""
	}
	return unguard(norm.NFC.String(string(c.Bytes())))
}

// Name returns the cell, which must not be empty.
func (c *Column) Name() string {
	if c.Empty() {
		c.Failf("is empty")
	}
	return c.Text()
}

// Choice returns the position of the word that the cell has, in any letter case and spacing. The words are in small letters.
func (c *Column) Choice(words ...string) int {
	cell := c.Bytes()
	for at, word := range words {
		if string(cell) == word {
			return at
		}
	}
	folded := Fold(string(cell))
	at := slices.IndexFunc(words, func(word string) bool { return Fold(word) == folded })
	if at < 0 {
		c.Failf("is none of %s", strings.Join(words, ", "))
	}
	return max(at, 0)
}

// Yes reads yes or no, also as spreadsheets write them in English and French.
func (c *Column) Yes(ifEmpty bool) bool {
	switch strings.ToLower(string(c.Bytes())) {
	case "":
		return ifEmpty
	case "yes", "y", "true", "t", "1", "1.0", "oui", "o", "vrai":
		return true
	case "no", "n", "false", "f", "0", "0.0", "non", "faux":
		return false
	}
	c.Failf("is neither yes nor no")
	return false
}

// ISIN reads an ISIN in any letter case and spacing.
func (c *Column) ISIN() market.ISIN {
	isin, err := market.ParseISIN(string(bytes.ToUpper(bytes.Join(bytes.FieldsFunc(c.Bytes(), isBlank), nil))))
	if c.Empty() {
		c.Failf("is empty")
	}
	c.table.Fail(err)
	return isin
}

// Code reads a stock's ISIN or ticker, in any letter case. An ISIN may have any spacing.
func (c *Column) Code() market.ISIN {
	code, err := ParseCode(c.Text())
	if c.Empty() {
		c.Failf("is empty")
	}
	c.table.Fail(err)
	return code
}

// ParseCode reads text as Column.Code does.
func ParseCode(text string) (market.ISIN, error) {
	words := strings.FieldsFunc(strings.ToUpper(text), isBlank)
	if isin, err := market.ParseISIN(strings.Join(words, "")); err == nil {
		return isin, nil
	}
	return market.ParseCode(strings.Join(words, " "))
}

// Currency reads a currency's code.
func (c *Column) Currency() market.Currency {
	currency, err := market.ParseCurrency(c.Name())
	c.table.Fail(err)
	return currency
}
