package convert

import (
	"cmp"
	"errors"
	"fmt"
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
	sectorCell
	flagsCell = 10
)

// instruments is instruments.csv, which is edited in memory.
type instruments struct {
	file    *target // its rows are those that were edited
	known   map[string]instrument
	unknown map[string]bool // stocks that got prices and have no row
	// aliases gives a stock's own code for its ticker, and for that without the mark before a share class.
	// It gives "" for what could be either of two stocks.
	aliases map[string]string
}

// instrument is a row's cells.
type instrument []string

func (j *job) loadInstruments() *instruments {
	file := &target{stem: "instruments", needed: 3, naming: []int{0}, rows: map[identity]*record{}, columns: []column{
		{"isin", table.Texts}, {"name", table.Texts}, {"currency", table.Texts}, {"market", table.Texts}, {"country", table.Texts},
		{"sector", table.Texts}, {"company", table.Texts}, {"listed", table.Texts}, {"shares", table.Counts}, {"free_float", table.Fractions}, {"flags", table.Texts},
	}}
	list := &instruments{file: file, known: map[string]instrument{}, unknown: map[string]bool{}, aliases: map[string]string{}}
	j.findExisting(file)
	j.eachExisting(file, &j.faults, func(_ identity, row *record) error {
		code := spelled(row.cells[0])
		if earlier := list.known[code]; earlier != nil && !slices.Equal(earlier, row.cells) {
			return errors.New(code + " is listed twice, with other terms: keep one")
		}
		list.known[code] = row.cells
		list.addAlias(code, code)
		if ticker := file.ticker(row); ticker != "" {
			list.addAlias(spelled(ticker), code)
		}
		return nil
	})
	return list
}

// spelled returns a code as the folder's reader spells it.
func spelled(text string) string {
	if code, err := table.ParseCode(text); err == nil {
		return code.String()
	}
	return strings.ToUpper(text)
}

func (list *instruments) addAlias(ticker, code string) {
	key := shareClass.ReplaceAllString(ticker, "$1$2")
	if other, taken := list.aliases[key]; taken && other != code {
		code = ""
	}
	list.aliases[key] = code
}

// canonical returns the code that instruments.csv has for a stock, or else the one given.
func (list *instruments) canonical(text string) string {
	if list.known[text] != nil {
		return text
	}
	text = spelled(text)
	if list.known[text] != nil {
		return text
	}
	return cmp.Or(list.aliases[shareClass.ReplaceAllString(text, "$1$2")], text)
}

// resolve is canonical, for a code that has been checked.
func (list *instruments) resolve(code market.ISIN) market.ISIN {
	if own, err := market.ParseCode(list.canonical(code.String())); err == nil {
		return own
	}
	return code
}

func (list *instruments) has(code market.ISIN) bool {
	return list.known[list.canonical(code.String())] != nil
}

// named returns the one stock that has a name.
func (list *instruments) named(name string) (stock market.ISIN, found bool) {
	for code, row := range list.known {
		if own, err := market.ParseCode(code); err == nil && name != "" && table.Fold(row[nameCell]) == table.Fold(name) {
			if found {
				return stock, false
			}
			stock = own
			found = true
		}
	}
	return stock, found
}

func (list *instruments) nameOf(isin string) string {
	if row := list.known[isin]; row != nil && row[nameCell] != isin {
		return row[nameCell]
	}
	return ""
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
	list.known[isin.String()] = row
	list.file.rows[list.file.identify(0, row)] = &record{cells: row}
	list.addAlias(isin.String(), isin.String())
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

// remark has one notice say a thing of all the stocks that it is true of.
func (j *job) remark(stock market.ISIN, format string, args ...any) {
	what := fmt.Sprintf(format, args...)
	j.remarks[what] = append(j.remarks[what], stock.String())
}

func (j *job) noteUnknownStocks() {
	for _, what := range slices.Sorted(maps.Keys(j.remarks)) {
		j.noteStocks(slices.Compact(slices.Sorted(slices.Values(j.remarks[what]))), what)
	}
	j.noteStocks(slices.Collect(maps.Keys(j.instruments.unknown)), "got prices and are not in instruments.csv: add them, give --currency, or convert Euronext's equities list")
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
