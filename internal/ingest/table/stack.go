package table

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// Shape says how a table of prices is laid out.
type Shape int

// The shapes of a table.
const (
	Long    Shape = iota // a row for each stock and day
	Wide                 // a column of closes for each stock
	Grouped              // several columns for each stock, as pandas saves what yfinance downloads
)

// priceFields are the folded headings of a stock's columns in a grouped table.
var priceFields = strings.Fields("open high low close adjclose adjusted volume dividends stocksplits capitalgains repaired")

// stacking turns a table that has columns for each stock into one that has rows for each: date, isin, then the fields.
type stacking struct {
	shape    Shape
	lastLine int // of the headings
	width    int
	dateAt   int
	fields   []string
	stocks   []stockColumns
	ignored  []string
}

type stockColumns struct {
	code []byte
	at   []int // of each field, or -1
}

// add places a column. A stock that has a field twice is listed twice, so that the two are compared.
func (s *stacking) add(at int, code, field string) {
	if strings.HasPrefix(code, "^") || strings.Contains(code, "=") { // Yahoo's indices, currencies and futures
		s.ignored = append(s.ignored, code)
		return
	}
	if !slices.Contains(s.fields, field) {
		s.fields = append(s.fields, field)
	}
	position := slices.Index(s.fields, field)
	stock := slices.IndexFunc(s.stocks, func(c stockColumns) bool { return string(c.code) == code && c.at[position] < 0 })
	if stock < 0 {
		stock = len(s.stocks)
		s.stocks = append(s.stocks, stockColumns{[]byte(code), slices.Repeat([]int{-1}, len(priceFields))})
	}
	s.stocks[stock].at[position] = at
}

// stacked returns the reading that gives a wide or grouped table as a long one. Any other reading stays as it is.
// A file with a plain header can only be one whose stocks are in a second row of headings.
func (t *Table) stacked(way reading, hasPlainHeader bool) reading {
	first := firstRows(way)
	for i, r := range first {
		if len(r.cells) > limits.Columns {
			break
		}
		found := twoLevels(first[i:])
		if found == nil && !hasPlainHeader {
			found = t.oneLevel(r)
		}
		if found != nil && len(found.stocks) > 0 {
			return found.over(way)
		}
		if slices.ContainsFunc(r.cells, t.namesDate) {
			break
		}
	}
	return way
}

// firstRows returns the rows with text that may be headings. A fault ends them, and is reported by the proper reading.
func firstRows(way reading) (first []titleRow) {
	source, err := way.open()
	if err != nil {
		return nil
	}
	defer source.Close()
	for len(first) <= limits.TitleRows {
		r, err := source.next()
		if err != nil {
			break
		}
		if r.filled() > 0 {
			first = append(first, titleRow{r.line, r.texts()})
		}
	}
	return first
}

func (t *Table) namesDate(heading string) bool { return t.isHeadingOf("date", heading) }

// isHeadingOf reports whether a heading would be taken for a declared column.
func (t *Table) isHeadingOf(name, heading string) bool {
	head := header{folded: []string{Fold(heading)}}
	return slices.ContainsFunc(t.columns, func(c *Column) bool { return c.name == name && head.find(c) == 0 })
}

// twoLevels recognises a row of fields with a row of stocks below or above it, and perhaps a row that only says Date.
func twoLevels(rows []titleRow) *stacking {
	if len(rows) < 2 || max(len(rows[0].cells), len(rows[1].cells)) > limits.Columns {
		return nil
	}
	s := &stacking{shape: Grouped, lastLine: rows[1].line, width: max(len(rows[0].cells), len(rows[1].cells))}
	fields := slices.Concat(rows[0].cells, make([]string, s.width-len(rows[0].cells)))
	stocks := slices.Concat(rows[1].cells, make([]string, s.width-len(rows[1].cells)))
	if countPriceFields(stocks) > countPriceFields(fields) {
		fields, stocks = stocks, fields
	}
	for at := range fields {
		switch {
		case Dates.fits([]byte(stocks[at])):
			return nil
		case Fold(fields[at]) == "date" || Fold(stocks[at]) == "date":
			s.dateAt = at
		case isPriceField(fields[at]) && !strings.ContainsFunc(stocks[at], isLetter):
			return nil
		case isPriceField(fields[at]):
			s.add(at, stocks[at], Fold(fields[at]))
		case at > 0:
			s.ignored = append(s.ignored, fields[at])
		}
	}
	if !slices.Contains(s.fields, "close") && !slices.Contains(s.fields, "adjclose") {
		return nil
	}
	if len(rows) > 2 && len(rows[2].cells) == 1 && !Dates.fits([]byte(rows[2].cells[0])) {
		s.lastLine = rows[2].line
	}
	return s
}

func isLetter(r rune) bool { return 'a' <= r|0x20 && r|0x20 <= 'z' }

func isPriceField(heading string) bool { return slices.Contains(priceFields, Fold(heading)) }

func countPriceFields(headings []string) (n int) {
	for _, heading := range headings {
		if isPriceField(heading) {
			n++
		}
	}
	return n
}

const fieldPattern = `(?i:(open|high|low|adj[ _.]?close|adjusted|close|volume|dividends|stock[ _]splits|capital[ _]gains))`

// These match a field and a stock in one heading: ('Close', 'AAPL'), Close_AAPL, AAPL.Close.
var (
	fieldFirst = regexp.MustCompile(`^(?:\(')?` + fieldPattern + `(?:', '|[_ .])([A-Z0-9^][^'a-z]*)(?:'\))?$`)
	stockFirst = regexp.MustCompile(`^(?:\(')?([A-Z0-9^][^'a-z]*?)(?:', '|[_ .])` + fieldPattern + `(?:'\))?$`)
)

func splitHeading(heading string) (code, field string) {
	if m := fieldFirst.FindStringSubmatch(heading); m != nil {
		return m[2], Fold(m[1])
	}
	if m := stockFirst.FindStringSubmatch(heading); m != nil {
		return m[1], Fold(m[2])
	}
	return heading, ""
}

// oneLevel recognises a heading for the dates, or none over the first column, beside headings that name stocks.
func (t *Table) oneLevel(r titleRow) *stacking {
	s := &stacking{shape: Wide, lastLine: r.line, width: len(r.cells), dateAt: slices.IndexFunc(r.cells, t.namesDate)}
	if s.dateAt < 0 && !slices.Contains([]string{"", "index", "unnamed0"}, Fold(r.cells[0])) {
		return nil
	}
	s.dateAt = max(s.dateAt, 0)
	named := 0
	for at, heading := range r.cells {
		if at == s.dateAt || heading == "" {
			continue
		}
		if t.isHeadingOf("close", heading) || t.isHeadingOf("isin", heading) || Fold(heading) == "adjclose" {
			return nil
		}
		code, field := splitHeading(heading)
		if field == "" {
			field = "close"
		} else {
			s.shape = Grouped
		}
		if t.isStock(code) {
			named++
		} else if code != strings.ToUpper(code) && !isinInANote.MatchString(strings.ToUpper(code)) {
			s.ignored = append(s.ignored, heading)
			continue
		}
		s.add(at, code, field)
	}
	if named == 0 || (s.shape == Wide && 2*named < len(s.stocks)+len(s.ignored)) {
		return nil
	}
	return s
}

// isStock takes a code that is known, or that is written in capitals and is no number.
func (t *Table) isStock(heading string) bool {
	code, err := ParseCode(heading)
	isCapitals := heading == strings.ToUpper(heading) && strings.ContainsFunc(heading, isLetter)
	return err == nil && (isCapitals || (t.Knows != nil && t.Knows(code)))
}

func (s *stacking) over(way reading) reading {
	open := way.open
	way.stacking = s
	way.open = func() (rows, error) {
		source, err := open()
		if err != nil {
			return nil, err
		}
		return &stackedRows{rows: source, stacking: s, stock: len(s.stocks)}, nil
	}
	return way
}

// stackedRows gives a header, and then each row of its source once for each stock.
type stackedRows struct {
	rows
	*stacking
	wide  *row // nil before the header is given
	stock int  // the next to give of the wide row
	row   row
}

func (s *stackedRows) next() (*row, error) {
	if s.wide == nil {
		s.wide = &row{line: s.lastLine, cells: [][]byte{[]byte("date"), []byte("isin")}}
		for _, field := range s.fields {
			s.wide.cells = append(s.wide.cells, []byte(field))
		}
		return s.wide, nil
	}
	if s.stock == len(s.stocks) {
		if err := s.nextWide(); err != nil {
			return nil, err
		}
	}
	stock := s.stocks[s.stock]
	s.stock++
	s.row = row{cells: s.row.cells[:0], typed: s.row.typed[:0], book: s.wide.book, line: s.wide.line, legacy: s.wide.legacy}
	s.take(s.dateAt)
	s.row.cells = append(s.row.cells, stock.code)
	s.row.typed = append(s.row.typed, false)
	for _, at := range stock.at[:len(s.fields)] {
		s.take(at)
	}
	return &s.row, nil
}

func (s *stackedRows) take(at int) {
	var cell []byte
	if at >= 0 && at < len(s.wide.cells) {
		cell = s.wide.cells[at]
	}
	s.row.cells = append(s.row.cells, cell)
	s.row.typed = append(s.row.typed, at >= 0 && s.wide.isTyped(at))
}

func (s *stackedRows) nextWide() error {
	for {
		r, err := s.rows.next()
		switch {
		case errors.Is(err, io.EOF):
			return io.EOF
		case err != nil:
			return err
		case r.line <= s.lastLine || r.filled() == 0 || isComment(r):
			continue
		case r.uncalculated != nil:
			return &lineError{r.line, string(r.cells[r.uncalculated[0]])}
		case r.filled() > s.width:
			return &lineError{r.line, fmt.Sprintf("the row has %d cells and the header %d", r.filled(), s.width)}
		case r.unended && len(r.cells) < s.width:
			return &lineError{r.line, fmt.Sprintf("the file ends after %d of the row's %d cells: was it cut short?", len(r.cells), s.width)}
		}
		s.wide = r
		s.stock = 0
		return nil
	}
}
