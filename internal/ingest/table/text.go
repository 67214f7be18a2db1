package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// textRows cuts text into rows. Unlike encoding/csv it takes a lone CR as a line ending and spaces around
// quotes, bounds a row's length, and allocates nothing for a row.
type textRows struct {
	io.Closer
	lines     *bufio.Scanner
	separator byte
	line      int
	unended   bool
	row       row
	joined    []byte // the cells of a row with quotes
	ends      []int  // and where they end in it
}

func newTextRows(text io.ReadCloser, separator byte) *textRows {
	t := &textRows{Closer: text, lines: bufio.NewScanner(text), separator: separator}
	t.lines.Buffer(make([]byte, 64<<10), limits.RowBytes)
	t.lines.Split(t.splitLine)
	return t
}

func (t *textRows) splitLine(data []byte, atEOF bool) (int, []byte, error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	if cr := bytes.IndexByte(data[:end], '\r'); cr >= 0 {
		switch {
		case cr+1 == end && end < len(data):
			return end + 1, data[:cr], nil
		case cr+1 < end || atEOF:
			return cr + 1, data[:cr], nil
		}
		return 0, nil, nil // An LF may follow.
	}
	if end < len(data) {
		return end + 1, data[:end], nil
	}
	if t.unended = atEOF && end > 0; t.unended {
		return end, data, nil
	}
	return 0, nil, nil
}

// nextLine gives UTF-8. A line that is not is taken as Windows-1252, so files joined from both kinds read too.
func (t *textRows) nextLine() ([]byte, error) {
	t.line++
	more := t.lines.Scan()
	switch err := t.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, &lineError{t.line, fmt.Sprintf("the line is longer than %d bytes", limits.RowBytes)}
	case err != nil:
		return nil, err
	case !more:
		return nil, io.EOF
	}
	line := t.lines.Bytes()
	if !utf8.Valid(line) {
		t.row.legacy = true
		return fromWindows1252(line), nil
	}
	return line, nil
}

// fromWindows1252 keeps what reads as UTF-8 for a Latin letter or a punctuation mark, which no French text does by chance.
func fromWindows1252(line []byte) (text []byte) {
	for len(line) > 0 {
		r, size := utf8.DecodeRune(line)
		if r > 'ſ' && (r < '\u2000' || r > '™') {
			r, size = charmap.Windows1252.DecodeByte(line[0]), 1
		}
		text, line = utf8.AppendRune(text, r), line[size:]
	}
	return text
}

func (t *textRows) next() (*row, error) {
	t.row = row{cells: t.row.cells[:0], line: t.line + 1}
	line, err := t.nextLine()
	if err != nil {
		return nil, err
	}
	if bytes.IndexByte(line, '"') >= 0 {
		err = t.cutQuoted(line)
	} else {
		for end := 0; end >= 0; line = line[end+1:] {
			cell := line
			if end = bytes.IndexByte(line, t.separator); end >= 0 {
				cell = line[:end]
			}
			t.row.cells = append(t.row.cells, trim(cell))
		}
	}
	t.row.unended = t.unended
	return &t.row, err
}

func (t *textRows) cutQuoted(line []byte) (err error) {
	t.joined, t.ends = t.joined[:0], t.ends[:0]
	for more := true; more; {
		start := bytes.TrimLeftFunc(line, func(r rune) bool { return r != rune(t.separator) && isBlank(r) })
		if bytes.HasPrefix(start, []byte(`="`)) { // How some exports keep a spreadsheet from converting a cell.
			start = start[1:]
		}
		quoted, firstLine := len(start) > 0 && start[0] == '"', t.line
		if quoted {
			if line, err = t.readQuoted(start[1:]); err != nil {
				return err
			}
		}
		var rest []byte
		rest, line, more = bytes.Cut(line, []byte{t.separator})
		if quoted && t.line > firstLine && len(trim(rest)) > 0 {
			return t.unclosed()
		}
		t.joined = append(t.joined, rest...)
		t.ends = append(t.ends, len(t.joined))
	}
	from := 0
	for _, end := range t.ends {
		t.row.cells, from = append(t.row.cells, trim(t.joined[from:end])), end
	}
	return nil
}

// readQuoted adds a cell's text up to its closing quote, which may be on a later line, and returns what follows that.
func (t *textRows) readQuoted(line []byte) ([]byte, error) {
	for {
		text, rest, closed := bytes.Cut(line, []byte{'"'})
		t.joined = append(t.joined, text...)
		switch {
		case closed && len(rest) > 0 && rest[0] == '"':
			t.joined, line = append(t.joined, '"'), rest[1:]
		case closed:
			return rest, nil
		default:
			var err error
			if line, err = t.nextLine(); errors.Is(err, io.EOF) || len(t.joined) > limits.RowBytes {
				return nil, t.unclosed()
			} else if err != nil {
				return nil, err
			}
			t.joined = append(t.joined, '\n')
		}
	}
}

func (t *textRows) unclosed() error {
	return &lineError{t.row.line, `a cell opens with " and is not closed`}
}

func trim(cell []byte) []byte {
	if n := len(cell); n == 0 || (isGraphicASCII(cell[0]) && isGraphicASCII(cell[n-1])) {
		return cell
	}
	return bytes.TrimFunc(cell, isBlank)
}

func isGraphicASCII(c byte) bool { return ' ' < c && c < utf8.RuneSelf }

// isBlank includes the invisible marks that come with pasted text, and the end-of-file mark of DOS.
func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == 0x1a }
