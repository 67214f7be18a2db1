package table

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"
)

// Writer writes CSV in which no cell runs as a formula when a spreadsheet opens it.
type Writer struct {
	csv   *csv.Writer
	cells []string
}

// NewWriter starts a file with its header. The caller ends it with Flush.
func NewWriter(to io.Writer, header ...string) *Writer {
	w := &Writer{csv: csv.NewWriter(to)}
	w.Row(header...)
	return w
}

// Row writes one row. Flush reports any failure.
func (w *Writer) Row(cells ...string) {
	w.cells = w.cells[:0]
	for _, cell := range cells {
		w.cells = append(w.cells, Guard(cell))
	}
	_ = w.csv.Write(w.cells) // The error stays until Flush.
}

// Flush writes what is buffered, and returns the first error of any write.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

var (
	negativeNumber = regexp.MustCompile(`^-[0-9]+(\.[0-9]+)?$`)
	// A spreadsheet set to French splits a line at semicolons and tabs, so a formula may also start after one.
	formulaStart = regexp.MustCompile(`(^|[;\t\r\n])(['" ]*[=+\-@])`)
	guardedStart = regexp.MustCompile(`(^|[;\t\r\n])'(['" ]*[=+\-@])`)
)

// Guard puts an apostrophe before text that a spreadsheet would take for a formula. Reader.Text takes it off again.
func Guard(cell string) string {
	if !strings.ContainsAny(cell, "=+-@") || (startsWithDigit(cell) && !strings.ContainsAny(cell, ";\t\r\n")) || negativeNumber.MatchString(cell) {
		return cell
	}
	return formulaStart.ReplaceAllString(cell, "$1'$2")
}

func unguard(cell string) string {
	if !strings.Contains(cell, "'") {
		return cell
	}
	return guardedStart.ReplaceAllString(cell, "$1$2")
}

func startsWithDigit(cell string) bool { return '0' <= cell[0] && cell[0] <= '9' }
