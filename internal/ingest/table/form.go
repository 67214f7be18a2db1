package table

import (
	"bytes"
	"cmp"
	"fmt"
	"time"
)

// Options settle what a file leaves open. They never overrule what a column's own values show.
type Options struct {
	DateOrder   string         // "dmy", "mdy" or empty
	DecimalMark string         // "comma", "point" or empty
	Zone        *time.Location // of times without an offset; if nil, they are refused
	Headings    Headings       // by the columns' folded names
	// Parquet opens a Parquet file; if nil, one is refused. It is given here so that a program that only writes CSV links no such library.
	Parquet    OpenRecords
	HeaderOnly bool // check the header, and read no row
}

// form is a column's decimal mark or order of dates; 0 while it is not known.
type form byte

const (
	point      form = '.'
	comma      form = ','
	dayFirst   form = 'd'
	monthFirst form = 'm'
)

var (
	opposites = map[form]form{point: comma, comma: point, dayFirst: monthFirst, monthFirst: dayFirst}
	flagForms = map[string]form{"point": point, "comma": comma, "dmy": dayFirst, "mdy": monthFirst}
	formNames = map[form]string{point: "a decimal point", comma: "a decimal comma", dayFirst: "the day first", monthFirst: "the month first"}
)

func (f form) opposite() form { return opposites[f] }

// evidence is the cell that decided a column's form.
type evidence struct {
	form form
	text string
	line int
}

// plainRows is how far a survey looks for decimal commas in a file with commas between its cells and points in
// its numbers. That is the standard form, and must not cost a second pass. A comma further on is a fault.
const plainRows = 10_000

// formOf returns the form in which to read a cell that shows one form, or that is open to both.
func (c *Column) formOf(shown, open form) (form, error) {
	t := c.table
	switch {
	case shown != 0 && c.decided.form == 0:
		c.decided = evidence{shown, string(c.Bytes()), t.row.line}
	case shown != 0 && shown != c.decided.form:
		return 0, fmt.Errorf("has %s, but %q on line %d is read with %s: write the whole column in one form",
			formNames[shown], c.decided.text, c.decided.line, formNames[c.decided.form])
	case open != 0 && c.decided.form == 0:
		if err := c.settle(open); err != nil {
			t.fatal = true
			return 0, err
		}
	}
	return c.decided.form, nil
}

// settle decides a column whose first telling cell, if it has one, is still to come.
func (c *Column) settle(open form) error {
	t := c.table
	others, err := t.survey(c, open == point && t.head.separator == ',')
	if err != nil || c.decided.form != 0 {
		return err
	}
	var chosen form
	if open == dayFirst {
		chosen = cmp.Or(flagForms[t.options.DateOrder], only(others, dayFirst))
		err = fmt.Errorf("could be day-first or month-first, like every date in the column %s: give --date-order=dmy or --date-order=mdy", c.name)
	} else {
		chosen = cmp.Or(c.impliedMark(open, others), flagForms[t.options.DecimalMark])
		err = fmt.Errorf("could have decimals or thousands after its %q, and no number in the column %s tells which: give --decimal-mark=comma or --decimal-mark=point", rune(open), c.name)
	}
	if chosen == 0 {
		return err
	}
	c.decided = evidence{chosen, string(c.Bytes()), t.row.line}
	return nil
}

// only returns f or its opposite if just that one was shown, or else 0.
func only(shown map[form]bool, f form) form {
	switch {
	case shown[f] == shown[f.opposite()]:
		return 0
	case shown[f]:
		return f
	}
	return f.opposite()
}

// impliedMark returns the decimal mark that the separator and the other columns give a column of numbers like 1,234, or 0.
func (c *Column) impliedMark(open form, others map[form]bool) form {
	separator, neighbours := c.table.head.separator, only(others, open)
	switch {
	case separator == ',' && open == point:
		return point
	case c.kind != Numbers && neighbours == open.opposite():
		return neighbours
	case c.kind == Volumes:
		return 0
	case separator == ';' && open == comma, neighbours == open, separator != ';' && open == point && !others[comma]:
		return open
	}
	return 0
}

// survey reads the file a second time until a cell decides the column. It returns the forms that the others showed.
func (t *Table) survey(wanted *Column, brief bool) (map[form]bool, error) {
	others, done, seen := map[form]bool{}, make([]bool, len(t.columns)), 0
	starts := make([][]byte, len(t.columns))
	err := t.scan(func(r *row, isTitle bool) bool {
		for i, c := range t.columns {
			if isTitle || done[i] || c.at < 0 || c.at >= len(r.cells) || r.isTyped(c.at) || c.kind.isDated() != wanted.kind.isDated() {
				continue
			}
			cell := r.cells[c.at]
			if c.kind.isDated() { // A day's trades all begin alike, and parsing each would be slow.
				start := cell[:min(len(cell), len("31 / 12"))]
				if bytes.Equal(start, starts[i]) {
					continue
				}
				starts[i] = append(starts[i][:0], start...)
			}
			shown := c.kind.formShown(cell)
			if shown != 0 && c == wanted {
				c.decided = evidence{shown, string(cell), r.line}
				return false
			}
			others[shown], done[i] = true, shown != 0
		}
		seen++
		return !brief || seen < plainRows
	})
	if err != nil {
		return nil, fmt.Errorf("could not be settled: %w", err)
	}
	return others, nil
}

func (k Kind) formShown(cell []byte) (shown form) {
	if k.isDated() {
		if written, _, err := cutDate(cell); err == nil {
			shown, _ = written.orderShown()
		}
	} else if k.IsNumeric() {
		number, _ := cutUnit(cell)
		shown, _ = markShown(number)
	}
	return shown
}
