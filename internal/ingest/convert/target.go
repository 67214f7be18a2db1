package convert

import (
	"cmp"
	"fmt"
	"slices"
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
	values  []int // the columns in which two rows of one identity must agree; none if the new row always leads
	sparse  bool  // a column that is not needed is written only if some row fills it or the folder's file has it
	// canonical gives a stock's own code for any of its codes; nil if the rows name no stocks.
	canonical func(string) string
	rows      map[identity]*record

	existing string   // the folder's file, if it has one
	extras   []string // its further headings
	present  []bool   // which of the columns it has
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
	return &target{stem: "fx", needed: 4, naming: []int{1, 3}, values: []int{2}, rows: map[identity]*record{},
		columns: []column{{"time", table.Times}, {"currency", table.Texts}, {"rate", table.Numbers}, {"kind", table.Texts}}}
}

func newPrices() *target {
	return &target{stem: "prices", needed: 3, naming: []int{1}, values: []int{2}, rows: map[identity]*record{},
		columns: []column{{"date", table.Dates}, {"isin", table.Texts}, {"close", table.Numbers}, {"open", table.Numbers}, {"volume", table.Volumes}, {"turnover", table.Counts}, {"shares", table.Counts}}}
}

func newTrades() *target {
	return &target{stem: "trades", needed: 3, naming: []int{1, 5}, rows: map[identity]*record{},
		columns: []column{{"time", table.Times}, {"isin", table.Texts}, {"price", table.Numbers}, {"quantity", table.Volumes}, {"kind", table.Texts}, {"id", table.Texts}}}
}

func newPublished() *target {
	return &target{stem: "published", needed: 3, naming: []int{1}, values: []int{2}, rows: map[identity]*record{},
		columns: []column{{"date", table.Dates}, {"index", table.Texts}, {"close", table.Numbers}}}
}

func newDividends() *target {
	return &target{stem: "dividends", needed: 4, naming: []int{1}, values: []int{2, 3}, rows: map[identity]*record{},
		columns: []column{{"ex_date", table.Dates}, {"isin", table.Texts}, {"amount", table.Numbers}, {"currency", table.Texts}}}
}

func newActions() *target {
	return &target{stem: "actions", needed: 3, naming: []int{1, 2}, values: []int{3, 4}, rows: map[identity]*record{},
		columns: []column{{"date", table.Dates}, {"isin", table.Texts}, {"action", table.Texts}, {"new", table.Numbers}, {"old", table.Numbers}}}
}

func newCompositions() *target {
	return &target{stem: "compositions", needed: 3, naming: []int{1, 2}, values: []int{3, 4}, sparse: true, rows: map[identity]*record{},
		columns: []column{{"date", table.Dates}, {"index", table.Texts}, {"isin", table.Texts}, {"shares", table.Counts}, {"weight", table.Weights}, {"as_of", table.Dates}}}
}

// extra returns a cell of the folder's row under one of its further headings.
func (t *target) extra(row *record, heading string) string {
	at := slices.IndexFunc(t.extras, func(extra string) bool { return table.Fold(extra) == heading })
	if at < 0 || len(t.columns)+at >= len(row.cells) {
		return ""
	}
	return row.cells[len(t.columns)+at]
}

// ticker returns the second code that a row of instruments.csv gives.
func (t *target) ticker(row *record) string {
	return cmp.Or(t.extra(row, "ticker"), t.extra(row, "symbol"))
}

// isGeneral reports whether an event of the folder's stands, and for all indices.
func (t *target) isGeneral(row *record) bool {
	stands := slices.Contains([]string{"", "no", "n", "false", "f", "0", "00", "non", "faux"}, table.Fold(t.extra(row, "withdrawn")))
	return stands && t.extra(row, "index") == ""
}

func (t *target) fileName() string { return cmp.Or(t.existing, t.stem+".csv") }

func (t *target) identify(at int64, cells []string) identity {
	var parts []string
	for _, i := range t.naming {
		part := cells[i]
		if t.canonical != nil && t.columns[i].name == "isin" {
			part = t.canonical(part)
		}
		parts = append(parts, strings.ToUpper(strings.ReplaceAll(part, " ", "")))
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
	for _, v := range t.values {
		if err == nil && !strings.EqualFold(into.cells[v], other.cells[v]) {
			err = fmt.Errorf("two different %s for %s at %s: %s here, and %s at %s", plural(t.columns[v].name),
				t.stockOrFirst(into), into.cells[0], cmp.Or(other.cells[v], "none"), cmp.Or(into.cells[v], "none"), into.origin)
		}
	}
	for i, cell := range other.cells {
		if slices.Contains(t.values, i) {
			continue
		}
		if i == len(into.cells) {
			into.cells = append(into.cells, cell)
		}
		into.cells[i] = cmp.Or(into.cells[i], cell)
	}
	return err
}

func plural(column string) string {
	switch column {
	case "new", "old":
		return "terms of a split"
	case "currency":
		return "currencies"
	}
	return strings.TrimSuffix(column, "s") + "s"
}

// stockOrFirst returns what a row is about: its stock, or else its currency or index.
func (t *target) stockOrFirst(row *record) string {
	return row.cells[max(slices.IndexFunc(t.columns, func(c column) bool { return c.name == "isin" }), 1)]
}

func parisTime(at calendar.Instant) string {
	return at.Time().In(folder.Paris).Format(time.RFC3339Nano)
}
