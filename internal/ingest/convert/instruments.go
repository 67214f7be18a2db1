package convert

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// The cells of an instrument that conversions read or set.
const (
	nameCell = iota + 1
	currencyCell
	marketCell
	countryCell
	flagsCell = 10
)

// instruments is instruments.csv, which is edited in memory.
type instruments struct {
	file    *target // its rows are those that were edited
	known   map[string]instrument
	unknown map[string]bool // stocks that got prices and have no row
}

// instrument is a row's cells.
type instrument []string

func (j *job) loadInstruments() *instruments {
	file := &target{stem: "instruments", needed: 5, naming: []int{0}, rows: map[identity]*record{}, columns: []column{
		{"isin", table.Texts}, {"name", table.Texts}, {"currency", table.Texts}, {"market", table.Texts}, {"country", table.Texts},
		{"sector", table.Texts}, {"company", table.Texts}, {"listed", table.Texts}, {"shares", table.Counts}, {"free_float", table.Fractions}, {"flags", table.Texts},
	}}
	list := &instruments{file: file, known: map[string]instrument{}, unknown: map[string]bool{}}
	j.findExisting(file)
	j.eachExisting(file, &j.faults, func(id identity, row *record) error {
		if earlier := list.known[id.name]; earlier != nil && !slices.Equal(earlier, row.cells) {
			return errors.New(id.name + " is listed twice, with other terms: keep one")
		}
		list.known[id.name] = row.cells
		return nil
	})
	return list
}

// find returns a stock's row, or empty cells.
func (list *instruments) find(isin market.ISIN) (row instrument, found bool) {
	if row, found = list.known[isin.String()]; !found {
		row = make(instrument, len(list.file.columns))
		row[0] = isin.String()
	}
	return row, found
}

// edit is find, and has the row written.
func (list *instruments) edit(isin market.ISIN) instrument {
	row, _ := list.find(isin)
	list.known[isin.String()], list.file.rows[identity{name: isin.String()}] = row, &record{cells: row}
	return row
}

// isQuotedIn reports whether prices in a currency may be the stock's.
func (row instrument) isQuotedIn(currency market.Currency) bool {
	own, _ := market.ParseCurrency(row[currencyCell]) // One that is none equals no other.
	return row[currencyCell] == "" || own == currency
}

func (row instrument) hasFlag(flag string) bool {
	return slices.ContainsFunc(strings.Fields(row[flagsCell]), func(word string) bool { return table.Fold(word) == table.Fold(flag) })
}

func (row instrument) setFlag(flag string, on bool) {
	if row.hasFlag(flag) == on {
		return
	}
	flags := slices.DeleteFunc(strings.Fields(row[flagsCell]), func(word string) bool { return table.Fold(word) == table.Fold(flag) })
	if on {
		flags = append(flags, flag)
	}
	slices.Sort(flags)
	row[flagsCell] = strings.Join(flags, " ")
}

// priced takes note of a stock that gets a price.
func (list *instruments) priced(isin market.ISIN) {
	if list.known[isin.String()] == nil {
		list.unknown[isin.String()] = true
	}
}

func (j *job) noteUnknownStocks() {
	j.noteStocks(slices.Collect(maps.Keys(j.instruments.unknown)), "got prices and are not in instruments.csv: add them, or convert Euronext's equities list")
	var stateless []string
	for id, row := range j.instruments.file.rows {
		if row.cells[countryCell] == "" {
			stateless = append(stateless, id.name)
		}
	}
	j.noteStocks(stateless, "have no country in instruments.csv, which net indices and some reviews need; an ISIN's first letters are no sure guide")
}

// noteStocks adds one notice about any number of stocks.
func (j *job) noteStocks(isins []string, what string) {
	if len(isins) > 0 {
		j.notices.Addf("stocks that %s (%s)", what, table.Some(isins))
	}
}
