package table

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// tally is a notice with the number of rows that it is true of.
type tally struct {
	topic, first string
	rows         int
}

// Tally counts the current row under a topic. The topic's one notice is the first row's, with the count.
func (t *Table) Tally(topic string, describe func() string) {
	for i := range t.tallies {
		if t.tallies[i].topic == topic {
			t.tallies[i].rows++
			return
		}
	}
	t.tallies = append(t.tallies, tally{topic, t.Origin() + ": " + describe(), 1})
}

func (t *Table) noticeTallies() {
	for _, counted := range t.tallies {
		t.Notices = append(t.Notices, Counted(counted.first, counted.rows))
	}
	t.tallies = nil
}

// Counted adds to the notice about a first row how many such rows there are.
func Counted(first string, rows int) string {
	if rows == 1 {
		return first + " (1 row)"
	}
	return fmt.Sprintf("%s (%d such rows)", first, rows)
}

// multiples are the letters that shorten a count, as in 812.40K, with their powers of ten.
var multiples = map[string]int{"K": 3, "M": 6, "B": 9}

// cutMultiple takes such a letter off a number.
func cutMultiple(cell []byte) (number []byte, letter string) {
	if len(cell) == 0 {
		return cell, ""
	}
	last := len(cell) - 1
	letter = string(bytes.ToUpper(cell[last:]))
	number = trim(cell[:last])
	if multiples[letter] == 0 || len(number) == 0 || !isDigit(number[len(number)-1]) {
		return cell, ""
	}
	return number, letter
}

func (c *Column) noticeMultiple() {
	c.table.Tally("multiple "+c.name, func() string {
		return fmt.Sprintf("%s %.60q is read with K for thousands, M for millions and B for billions", c.name, c.Bytes())
	})
}

func (c *Column) noticeRounding(value exact.Fixed) {
	c.table.Tally("noise "+c.name, func() string {
		return fmt.Sprintf("%s %.60q has over %d decimals, and is rounded to %s", c.name, c.Bytes(), limits.Decimals, value)
	})
}

// noiseBytes bounds a number that is rounded. The exact digits of a binary float in our range are fewer.
const noiseBytes = 200

// withoutNoise rounds a number that has more decimals than are kept. Text that spells out a 32-bit float gives
// the shortest decimal that stands for that float, which is what was stored in it.
func withoutNoise(text []byte, mark form, shift int) (exact.Fixed, error) {
	plain := string(bytes.ReplaceAll(text, []byte{byte(mark)}, []byte(".")))
	if len(plain) > noiseBytes {
		return exact.Fixed{}, errTooFine
	}
	if binary, err := strconv.ParseFloat(plain, 64); err == nil {
		single, _ := strconv.ParseFloat(plain, 32) // Out of range, it equals nothing.
		if single == binary {
			plain = strconv.FormatFloat(single, 'f', -1, 32)
		}
	}
	value, err := decimal.NewFromString(plain)
	if err != nil {
		return exact.Fixed{}, errTooFine
	}
	rounded := value.Shift(int32(shift)).Round(limits.Decimals)
	if rounded.IsZero() {
		return exact.Fixed{}, errTooFine
	}
	return parseNumber([]byte(rounded.String()), point, 0)
}
