package convert

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// target is a file of the data folder, with the rows that are to go into it.
type target struct {
	stem    string
	columns []column
	needed  int   // how many of the first columns a file must have
	naming  []int // the columns that, with the first one's date or time, are a row's identity
	value   int   // the column in which two rows of one identity must agree; 0 if the new row always leads
	rows    map[identity]*record

	existing string   // the folder's file, if it has one
	extras   []string // its further headings
	written  int
}

type column struct {
	name string
	kind table.Kind
}

// identity also orders rows.
type identity struct {
	at   int64 // the date or time
	name string
}

func (a identity) compare(b identity) int {
	return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.name, b.name))
}

type record struct {
	cells  []string // nil for a row that is to be taken out
	origin string
}

func newRates() *target {
	return &target{stem: "fx", needed: 4, naming: []int{1, 3}, value: 2, rows: map[identity]*record{},
		columns: []column{{"time", table.Times}, {"currency", table.Texts}, {"rate", table.Numbers}, {"kind", table.Texts}}}
}

func newPrices() *target {
	return &target{stem: "prices", needed: 3, naming: []int{1}, value: 2, rows: map[identity]*record{},
		columns: []column{{"date", table.Dates}, {"isin", table.Texts}, {"close", table.Numbers}, {"open", table.Numbers}, {"volume", table.Volumes}, {"turnover", table.Counts}, {"shares", table.Counts}}}
}

func newTrades() *target {
	return &target{stem: "trades", needed: 3, naming: []int{1, 5}, rows: map[identity]*record{},
		columns: []column{{"time", table.Times}, {"isin", table.Texts}, {"price", table.Numbers}, {"quantity", table.Volumes}, {"kind", table.Texts}, {"id", table.Texts}}}
}

func newPublished() *target {
	return &target{stem: "published", needed: 3, naming: []int{1}, value: 2, rows: map[identity]*record{},
		columns: []column{{"date", table.Dates}, {"index", table.Texts}, {"close", table.Numbers}}}
}

func (t *target) fileName() string { return cmp.Or(t.existing, t.stem+".csv") }

func (t *target) identify(at int64, cells []string) identity {
	var parts []string
	for _, i := range t.naming {
		parts = append(parts, strings.ToUpper(strings.Join(strings.Fields(cells[i]), "")))
	}
	return identity{at, strings.Join(parts, " ")}
}

// add takes a row from a file that is being converted.
func (t *target) add(origin string, at int64, cells ...string) error {
	id, row := t.identify(at, cells), &record{cells, origin}
	if earlier := t.rows[id]; earlier != nil {
		return t.combine(earlier, row)
	}
	t.rows[id] = row
	return nil
}

// combine fills the empty cells of a row from another of the same identity.
func (t *target) combine(into, other *record) (err error) {
	if v := t.value; v != 0 && into.cells[v] != other.cells[v] {
		err = fmt.Errorf("two different %ss for %s at %s: %s here, and %s at %s",
			t.columns[v].name, into.cells[1], into.cells[0], other.cells[v], into.cells[v], into.origin)
	}
	for i, cell := range other.cells {
		if i == len(into.cells) {
			into.cells = append(into.cells, cell)
		}
		into.cells[i] = cmp.Or(into.cells[i], cell)
	}
	return err
}

func parisTime(at calendar.Instant) string {
	return at.Time().In(folder.Paris).Format(time.RFC3339Nano)
}
