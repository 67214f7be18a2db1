// Package table reads tables as people save them, and writes CSV that is safe to open in a spreadsheet.
//
// A file goes in: text in any common encoding with any common separator, or a workbook, compressed or not.
// Rows come out one at a time, with typed cells. The form of a column's dates and numbers is decided from that
// column, and where the whole file leaves it open the reader stops and names the flag that settles it.
package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Table is one file to be read. Declare its columns with Need and May, then call Each once.
type Table struct {
	// Subtitles allows rows with a single cell between the header and the data.
	Subtitles bool
	// Stacks also takes a file with columns for each stock, and gives it as rows of date, isin and close, or more.
	Stacks bool
	// Knows, if set, reports whether a stock is known, so that a heading names it in any letter case.
	Knows func(market.ISIN) bool
	// IsRemark, if set, is asked of each row, with its first cell. A remark is passed over, whatever its width.
	IsRemark func(first string) bool
	// Titles holds the cells above the header, after Rest.
	Titles []string
	// Notices holds what a user should know of how the file was read: above all, the columns that were not.
	Notices []string

	fsys    fs.FS
	name    string
	options Options
	columns []*Column
	head    *header
	row     *row
	fault   error // the first of the current row
	fatal   bool  // no later row can be read either
	clock   clock
	noticed []string
	tallies []tally
}

// row is one line of text or of a sheet. Its cells are trimmed UTF-8, valid until the next row is read.
type row struct {
	cells   [][]byte
	typed   []bool    // in a sheet: the cell is a number, not text that looks like one
	book    *workbook // nil for text
	line    int
	legacy  bool // it was not UTF-8
	unended bool // the file stops in this row, with no line ending
	// uncalculated holds the positions of a sheet's formulas that have no value.
	uncalculated []int
}

func (r *row) isTyped(at int) bool { return at < len(r.typed) && r.typed[at] }

// filled returns the number of cells up to the last that is not empty.
func (r *row) filled() int {
	n := len(r.cells)
	for n > 0 && len(r.cells[n-1]) == 0 {
		n--
	}
	return n
}

// texts returns the cells up to the last that is not empty.
func (r *row) texts() (cells []string) {
	for _, cell := range r.cells[:r.filled()] {
		cells = append(cells, string(cell))
	}
	return cells
}

// rows gives a file's rows, and then io.EOF.
type rows interface {
	next() (*row, error)
	io.Closer
}

// New prepares to read the named file.
func New(fsys fs.FS, name string, options Options) *Table {
	return &Table{fsys: fsys, name: name, options: options, clock: clock{zone: options.Zone}}
}

// Need declares a column that the file must have. Further names are other headings for it.
func (t *Table) Need(kind Kind, name string, others ...string) *Column {
	c := &Column{table: t, kind: kind, name: name, others: others, needed: true, at: -1, given: t.options.Headings[Fold(name)]}
	if name == "isin" {
		c.others = slices.Concat(others, TickerHeadings)
	}
	t.columns = append(t.columns, c)
	return c
}

// TickerHeadings are the other headings that the column isin of any table may have.
var TickerHeadings = []string{"ticker", "symbol"}

// MayExactly is May, for a column whose name is so common that a heading like it is no sign of a slip.
func (t *Table) MayExactly(kind Kind, name string, others ...string) *Column {
	c := t.May(kind, name, others...)
	c.exactly = true
	return c
}

// InPlaceOf declares a column that the file may have in place of a needed one, or beside it.
func (t *Table) InPlaceOf(needed *Column, kind Kind, name string) *Column {
	needed.standIn = t.MayExactly(kind, name)
	return needed.standIn
}

// May declares a column that may be missing. Its cells are then empty.
func (t *Table) May(kind Kind, name string, others ...string) *Column {
	c := t.Need(kind, name, others...)
	c.needed = false
	return c
}

// Rest declares every column that is not declared yet. It fails if no row has the needed ones.
func (t *Table) Rest(kind Kind) (rest []*Column, err error) {
	head, err := t.findHeader()
	if err != nil {
		return nil, err
	}
	taken := map[int]bool{}
	for _, c := range t.columns {
		c.at = head.find(c)
		taken[c.at] = true
	}
	for at, heading := range head.cells {
		if !taken[at] {
			rest = append(rest, &Column{table: t, kind: kind, name: heading, at: at, placed: true})
		}
	}
	t.columns = append(t.columns, rest...)
	t.Titles = head.titles()
	t.head = head
	return rest, nil
}

// Line returns the number of the current row's first line.
func (t *Table) Line() int { return t.row.line }

// Origin names the current row as file:line.
func (t *Table) Origin() string { return fmt.Sprintf("%s:%d", t.name, t.row.line) }

// notice says a thing once, for the first row that it is true of.
func (t *Table) notice(topic, format string, args ...any) {
	if !slices.Contains(t.noticed, topic) {
		t.noticed, t.Notices = append(t.noticed, topic), append(t.Notices, t.Origin()+": "+fmt.Sprintf(format, args...))
	}
}

// Fail records a fault of the current row, unless err is nil or the row has one already.
func (t *Table) Fail(err error) {
	if t.fault == nil {
		t.fault = err
	}
}

// Sound reports whether the current row has no fault so far. A cell that cannot be read gives a zero value and a fault.
func (t *Table) Sound() bool { return t.fault == nil }

// Each calls visit for every row of data, and adds what is wrong to faults.
func (t *Table) Each(faults *Notes, visit func()) {
	if err := t.each(faults, visit); err != nil {
		faults.Addf("%v", err)
	}
	t.noticeTallies()
}

func (t *Table) each(faults *Notes, visit func()) (err error) {
	if t.head == nil {
		if t.head, err = t.findHeader(); err != nil {
			return err
		}
	}
	if err := t.bind(); err != nil {
		return fmt.Errorf("%s:%d: %w", t.name, t.head.line, err)
	}
	if at := slices.IndexFunc(t.head.above, t.isData); at >= 0 {
		return fmt.Errorf("%s:%d: this row of data is above the header, which is on line %d: move the header to the top", t.name, t.head.above[at].line, t.head.line)
	}
	if t.options.HeaderOnly {
		return nil
	}
	found := 0
	return t.scan(func(r *row, isTitle bool) bool {
		if isTitle {
			return true
		}
		if t.row = r; r.legacy {
			t.notice("encoding", "this line is not UTF-8, and is read as Windows-1252")
		}
		if t.IsRemark != nil && t.IsRemark(string(r.cells[0])) {
			return true
		}
		t.fault = cmp.Or(t.checkWidth(r), t.checkFormulas(r))
		if t.fault == nil {
			visit()
		}
		if t.fault != nil {
			faults.Addf("%s: %v", t.Origin(), t.fault)
			if found++; found == limits.FaultsPerFile {
				faults.Addf("%s: not read past line %d, after %d faults", t.name, r.line, found)
				return false
			}
		}
		return !t.fatal
	})
}

// scan opens the file anew and visits the rows below the header that hold something.
func (t *Table) scan(visit func(r *row, isTitle bool) bool) error {
	source, err := t.head.open()
	if err != nil {
		return locate(t.name, err)
	}
	defer source.Close()
	titles := 0
	for {
		r, err := source.next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return locate(t.name, err)
		case r.line <= t.head.line || r.filled() == 0 || t.head.repeatedBy(r):
			continue
		case (t.IsRemark == nil || r.filled() > 1) && isComment(r):
			continue
		}
		if titles++; !t.Subtitles || t.declaredCells(r) > 1 {
			titles = limits.TitleRows
		}
		if !visit(r, titles < limits.TitleRows) {
			return nil
		}
	}
}

// declaredCells counts the cells with text in columns that were declared by name.
func (t *Table) declaredCells(r *row) (n int) {
	for _, c := range t.columns {
		if !c.placed && c.at >= 0 && c.at < len(r.cells) && len(r.cells[c.at]) > 0 {
			n++
		}
	}
	return n
}

// isComment spares a row of data whose first cell is like #N/A or #1.
func isComment(r *row) bool {
	first := r.cells[0]
	return len(first) > 0 && first[0] == '#' && (r.filled() == 1 || (r.book == nil && bytes.HasPrefix(first, []byte("# "))))
}

func (t *Table) checkWidth(r *row) error {
	width := len(t.head.cells)
	switch {
	case r.filled() > width && t.head.separator == ',':
		return fmt.Errorf("the row has %d cells and the header %d: a decimal comma, or a comma in a name, needs quotes around its cell", r.filled(), width)
	case r.filled() > width && t.head.separator != 0:
		return fmt.Errorf("the row has %d cells and the header %d: give each column a heading", r.filled(), width)
	case len(r.cells) == 1 && width > 1 && t.head.separator != 0:
		return fmt.Errorf("%.60q is not a row of cells with %q between them, as the header is", r.cells[0], t.head.separator)
	case r.unended && len(r.cells) < width && t.head.hasRows && !t.head.ragged: // Some writers leave out every row's empty last cells.
		return fmt.Errorf("the file ends after %d of the row's %d cells: was it cut short?", len(r.cells), width)
	}
	t.head.ragged = t.head.ragged || len(r.cells) < width
	t.head.hasRows = true
	return nil
}

// checkFormulas refuses a formula without a value in a column that is read.
func (t *Table) checkFormulas(r *row) error {
	for _, at := range r.uncalculated {
		if slices.ContainsFunc(t.columns, func(c *Column) bool { return c.at == at && !c.placed }) {
			return errors.New(string(r.cells[at]))
		}
	}
	return nil
}

// lineError is a fault in a file's syntax.
type lineError struct {
	line int
	text string
}

func (e *lineError) Error() string { return e.text }

func locate(name string, err error) error {
	if at, ok := errors.AsType[*lineError](err); ok {
		return fmt.Errorf("%s:%d: %w", name, at.line, err)
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
