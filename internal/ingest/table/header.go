package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// ErrNoHeader says that a file could be read, and has no row with all the columns needed.
var ErrNoHeader = errors.New("no header")

// header is the row that fits the declared columns best, under one reading of the file.
type header struct {
	reading
	line    int
	cells   []string // up to the last heading
	folded  []string
	above   []titleRow
	missing []string // needed columns
	ours    bool     // it has them all without the common headings of other people's files

	hasRows, ragged bool // what the rows so far have shown
}

// titleRow is a row above the header.
type titleRow struct {
	line  int
	cells []string
}

func (h *header) titles() (cells []string) {
	for _, r := range h.above {
		cells = append(cells, r.cells...)
	}
	return cells
}

func (t *Table) findHeader() (*header, error) {
	readings, err := readingsOf(t.fsys, t.name, t.options.Parquet)
	if err != nil {
		return nil, locate(t.name, err)
	}
	var best *header
	var failure error
	for _, way := range readings {
		head, err := t.bestHeaderUnder(way)
		if err != nil && way.separator == 0 {
			return nil, locate(t.name, err)
		}
		if failure == nil {
			failure = err
		}
		switch {
		case head == nil:
		case best == nil || head.fitsBetter(best):
			best = head
		case len(head.missing) == 0 && way.separator == 0 && head.ours == best.ours:
			return nil, fmt.Errorf("%s: the sheets %q and %q both have this table's columns: keep one, or hide the other", t.name, best.sheet, way.sheet)
		}
	}
	switch {
	case best != nil && len(best.missing) == 0:
		return best, nil
	case best != nil && len(best.missing) < len(t.neededNames()):
		return nil, fmt.Errorf("%s:%d: %w with the column %s: this one has %.300q. If one of those is it, give --column %s=HEADING", t.name, best.line, ErrNoHeader,
			strings.Join(best.missing, ", "), strings.Join(best.cells, ", "), best.missing[0])
	case failure != nil:
		return nil, locate(t.name, failure)
	case best == nil:
		return nil, fmt.Errorf("%s: the file is empty, with %w: it needs the columns %s", t.name, ErrNoHeader, strings.Join(t.neededNames(), ", "))
	}
	return nil, fmt.Errorf("%s: %w in the first %d rows: it needs the columns %s, with commas, semicolons or tabs between them. Line %d has %.300q",
		t.name, ErrNoHeader, limits.TitleRows, strings.Join(t.neededNames(), ", "), best.line, strings.Join(best.cells, ", "))
}

// fitsBetter prefers the row that lacks fewer columns, then one with our own headings. Of two that will not do,
// it prefers the wider, which is likelier the header that a message should show.
func (h *header) fitsBetter(other *header) bool {
	switch {
	case len(h.missing) != len(other.missing):
		return len(h.missing) < len(other.missing)
	case len(h.missing) == 0:
		return h.ours && !other.ours
	}
	return len(h.cells) > len(other.cells)
}

// bestHeaderUnder tries the columns for each stock, if the table allows them and the file has no column of stocks.
func (t *Table) bestHeaderUnder(way reading) (*header, error) {
	head, err := t.headerUnder(way)
	if !t.Stacks || head == nil {
		return head, err
	}
	isWhole := len(head.missing) == 0
	if isWhole && slices.ContainsFunc(head.cells, func(heading string) bool { return t.isHeadingOf("isin", heading) }) {
		return head, err
	}
	if way = t.stacked(way, isWhole); way.stacking == nil {
		return head, err
	}
	return t.headerUnder(way)
}

func (t *Table) neededNames() (names []string) {
	for _, c := range t.columns {
		if c.needed {
			names = append(names, c.name)
		}
	}
	return names
}

// headerUnder returns the best row found, also when the reading breaks down after it.
func (t *Table) headerUnder(way reading) (best *header, err error) {
	source, err := way.open()
	if err != nil {
		return nil, err
	}
	defer source.Close()
	var above []titleRow
	for seen := 0; seen <= limits.TitleRows; {
		r, err := source.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return best, unlessWhole(best, err)
		} else if r.filled() == 0 {
			continue
		}
		seen++
		head := t.headerOf(r)
		head.reading = way
		head.above = above
		if head.ours {
			return head, nil
		}
		if best == nil || head.fitsBetter(best) {
			best = head
		}
		above = append(above, titleRow{head.line, head.cells})
	}
	return best, nil
}

// unlessWhole drops a fault below a header that will do. The reading of the rows reports it, with those before it.
func unlessWhole(head *header, err error) error {
	if head != nil && len(head.missing) == 0 {
		return nil
	}
	return err
}

// headerOf takes a row for the header.
func (t *Table) headerOf(r *row) *header {
	head := &header{line: r.line, cells: r.texts(), ours: true}
	for _, cell := range head.cells {
		head.folded = append(head.folded, Fold(cell))
	}
	if head.missing = t.lackedBy(head); head.missing != nil {
		head.ours = false
		head.missing = t.lackedBy(head)
	}
	return head
}

func (t *Table) lackedBy(head *header) (missing []string) {
	for _, c := range t.columns {
		if c.needed && head.find(c) < 0 && (c.standIn == nil || head.find(c.standIn) < 0) {
			missing = append(missing, c.name)
		}
	}
	return missing
}

// repeatedBy finds the header again, as in files that were joined end to end.
func (h *header) repeatedBy(r *row) bool {
	if len(r.cells) < len(h.cells) {
		return false
	}
	for at, cell := range h.cells {
		if string(r.cells[at]) != cell {
			return false
		}
	}
	return true
}

// bind gives each column its position. It refuses headings that would make it read a wrong column or miss one.
func (t *Table) bind() error {
	head := t.head
	used := make([]bool, len(head.cells))
	for _, c := range t.columns {
		if c.placed {
			used[c.at] = true
			continue
		}
		if c.at = head.find(c); c.at < 0 {
			continue
		}
		if again := slices.Index(head.folded[c.at+1:], head.folded[c.at]); again >= 0 {
			return fmt.Errorf("columns %d and %d are both headed %s: rename or delete one", c.at+1, c.at+again+2, c.name)
		}
		used[c.at] = true
		t.noticeHeading(c)
	}
	var ignored []string
	if head.stacking != nil {
		ignored = slices.Compact(slices.Sorted(slices.Values(head.stacking.ignored)))
	}
	for at, heading := range head.cells {
		if used[at] || heading == "" {
			continue
		}
		bare, _, _ := strings.Cut(heading, "(")
		for _, c := range t.columns {
			if c.at < 0 && !c.exactly && head.stacking == nil && (Resembles(head.folded[at], Fold(c.name)) || Fold(bare) == Fold(c.name)) {
				return fmt.Errorf("the heading %.40q looks like %s: write that, or, if it is something else, give it a name that is less alike", heading, c.name)
			}
		}
		ignored = append(ignored, heading)
	}
	if ignored != nil {
		t.Notices = append(t.Notices, fmt.Sprintf("%s:%d: columns that are not read: %.200q", t.name, head.line, strings.Join(ignored, ", ")))
	}
	return nil
}

// noticeHeading says which heading was taken for a column, where that is a guess.
func (t *Table) noticeHeading(c *Column) {
	taken := t.head.folded[c.at]
	isTaken := func(name string) bool { return Fold(name) == taken }
	if !t.isGiven(taken) && !isTaken(c.name) && !slices.ContainsFunc(c.others, isTaken) && c.needed {
		t.Notices = append(t.Notices, fmt.Sprintf("%s:%d: the %s is read from the column %q", t.name, t.head.line, c.name, t.head.cells[c.at]))
	}
}

// isData reports whether a row above the header is data, as after a sort that took the header along.
func (t *Table) isData(r titleRow) bool {
	telling := false
	for _, c := range t.columns {
		if !c.needed || (c.kind == Texts && c.name != "isin") {
			continue
		}
		if c.at >= len(r.cells) || !c.kind.fits([]byte(r.cells[c.at])) {
			return false
		}
		telling = true
	}
	return telling
}

// fits reports whether a cell has the shape of a date, a number or, for text, an ISIN.
func (k Kind) fits(cell []byte) bool {
	switch {
	case k.isDated():
		_, _, err := cutDate(cell)
		return err == nil
	case k.IsNumeric():
		number, _ := cutUnit(cell)
		return len(number) > 0 && isDigit(number[0])
	}
	_, err := market.ParseISIN(strings.ToUpper(string(cell)))
	return err == nil
}
