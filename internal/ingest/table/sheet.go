package table

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

const (
	sheetColumns = 16_384 // the most that a spreadsheet has
	sheetDigits  = 15     // the significant digits that it shows and that a user can type
)

// sheetRows streams a worksheet.
type sheetRows struct {
	io.Closer
	book   *workbook
	budget *boundedReader // renewed for each row
	xml    *xml.Decoder
	row    row
}

type sheetCell struct {
	Place   string    `xml:"r,attr"`
	Style   int       `xml:"s,attr"`
	Type    string    `xml:"t,attr"`
	Formula *struct{} `xml:"f"`
	Value   string    `xml:"v"`
	Inline  richText  `xml:"is"`
}

func (b *workbook) openSheet(fsys fs.FS, name, part string) (rows, error) {
	f, err := openFile(fsys, name)
	if err != nil {
		return nil, err
	}
	if f.archive == nil {
		return nil, errors.Join(errors.New("the file changed while it was read"), f.Close())
	}
	content, err := f.openPart(part)
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	budget := &boundedReader{from: content, over: fmt.Errorf("a row is longer than %d bytes", limits.RowBytes)}
	return &sheetRows{Closer: f, book: b, budget: budget, xml: xml.NewDecoder(budget)}, nil
}

func (s *sheetRows) next() (*row, error) {
	for {
		s.budget.left = limits.RowBytes
		token, err := s.xml.Token()
		if errors.Is(err, io.EOF) {
			return nil, io.EOF
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "row" {
			if err = s.readRow(start); err == nil {
				return &s.row, nil
			}
		}
		if err != nil {
			return nil, &lineError{max(s.row.line, 1), "reading the sheet: " + err.Error()}
		}
	}
}

func (s *sheetRows) readRow(start xml.StartElement) error {
	var content struct {
		Line  int         `xml:"r,attr"`
		Cells []sheetCell `xml:"c"`
	}
	s.row = row{cells: s.row.cells[:0], typed: s.row.typed[:0], book: s.book, line: s.row.line + 1}
	if err := s.xml.DecodeElement(&content, &start); err != nil {
		return err
	}
	s.row.line = max(s.row.line, content.Line)
	for _, cell := range content.Cells {
		at := len(s.row.cells)
		if cell.Place != "" {
			at = columnAt(cell.Place)
		}
		if at < len(s.row.cells) || at >= sheetColumns {
			return fmt.Errorf("the cell %.12q is out of place", cell.Place)
		}
		for len(s.row.cells) < at {
			s.row.cells, s.row.typed = append(s.row.cells, nil), append(s.row.typed, false)
		}
		text, typed, err := s.book.text(cell)
		if err != nil {
			return fmt.Errorf("cell %.12s: %w", cell.Place, err)
		}
		if s.book.lacksValue(cell) {
			text = fmt.Sprintf("cell %.12s has a formula never calculated: open the workbook, recalculate and save it", cell.Place)
			s.row.uncalculated = append(s.row.uncalculated, at)
		}
		s.row.cells, s.row.typed = append(s.row.cells, trim([]byte(text))), append(s.row.typed, typed)
	}
	return nil
}

// columnAt returns 0 for A7 and 26 for AA7.
func columnAt(place string) int {
	at := 0
	for _, letter := range []byte(place) {
		if letter < 'A' || letter > 'Z' || at > sheetColumns {
			break
		}
		at = at*26 + int(letter-'A') + 1
	}
	return at - 1
}

// lacksValue reports whether a cell is a formula that no spreadsheet has calculated.
func (b *workbook) lacksValue(cell sheetCell) bool {
	return cell.Formula != nil && ((cell.Value == "" && cell.Type != "str") || (cell.Value == "0" && b.uncalculated))
}

// text returns a cell as a person would type it, and whether it is a number.
func (b *workbook) text(cell sheetCell) (text string, typed bool, err error) {
	switch {
	case cell.Type == "inlineStr":
		return cell.Inline.String(), false, nil
	case cell.Value == "":
		return "", false, nil
	case cell.Type == "s":
		at, err := strconv.Atoi(cell.Value)
		if err != nil || at < 0 || at >= len(b.texts) {
			return "", false, errors.New("its text is missing from the workbook")
		}
		return b.texts[at], false, nil
	case cell.Type != "" && cell.Type != "n":
		return cell.Value, false, nil
	}
	value, err := decimal.NewFromString(strings.TrimSpace(cell.Value[:min(len(cell.Value), 400)]))
	if err != nil || len(cell.Value) > 400 || value.Exponent() < -400 || value.Exponent() > 400 {
		return "", false, fmt.Errorf("%.40q is not a number", cell.Value)
	}
	if cell.Style >= 0 && cell.Style < len(b.styles) && b.styles[cell.Style] != (cellStyle{}) && value.Abs().LessThan(lastSerial) {
		return b.dateText(value, b.styles[cell.Style]), false, nil
	}
	// A spreadsheet stores 28.95 as 28.949999999999999.
	digits := len(new(big.Int).Abs(value.Coefficient()).String())
	return value.Round(min(sheetDigits-int32(digits)-value.Exponent(), limits.Decimals)).String(), true, nil
}

var lastSerial = decimal.NewFromInt(3_000_000) // in the year 10113

// dateText writes a count of days as a date, with its time to the millisecond, which is all that a spreadsheet keeps.
func (b *workbook) dateText(days decimal.Decimal, style cellStyle) string {
	epoch := calendar.NewDate(1899, time.December, 30)
	if b.from1904 {
		epoch = calendar.NewDate(1904, time.January, 1)
	}
	const millisPerDay = microsPerDay / 1000
	millis := days.Mul(decimal.NewFromInt(millisPerDay)).Round(0).IntPart()
	at := time.UnixMilli(int64(epoch)*millisPerDay + millis).UTC()
	switch {
	case !style.date && millis < millisPerDay:
		return at.Format("15:04:05.999")
	case !style.time && millis%millisPerDay == 0:
		return at.Format(time.DateOnly)
	}
	return at.Format("2006-01-02 15:04:05.999")
}
