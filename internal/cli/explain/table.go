package explain

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/divisor-index/divisor/internal/index/terminal"
)

// table is rows of cells under headings. A heading that ends in a space has its column aligned left, and any other right.
type table struct {
	headings []string
	rows     [][]string
}

func newTable(headings ...string) *table { return &table{headings: headings} }

func (t *table) add(cells ...string) {
	for i := range cells {
		cells[i] = terminal.Text(cells[i])
	}
	t.rows = append(t.rows, cells)
}

// String leaves out the columns that have nothing in them.
func (t *table) String() string {
	lines := make([]string, 1+len(t.rows))
	for column, heading := range t.headings {
		cells := []string{strings.TrimSpace(heading)}
		for _, row := range t.rows {
			cells = append(cells, row[column])
		}
		if slices.Max(cells[1:]) == "" {
			continue
		}
		width := 0
		for _, cell := range cells {
			width = max(width, utf8.RuneCountInString(cell))
		}
		for i, cell := range cells {
			padding := strings.Repeat(" ", width-utf8.RuneCountInString(cell))
			if strings.HasSuffix(heading, " ") {
				lines[i] += "  " + cell + padding
			} else {
				lines[i] += "  " + padding + cell
			}
		}
	}
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}
