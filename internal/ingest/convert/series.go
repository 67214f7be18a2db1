package convert

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// basis says what a vendor has done to past closes. The words are those of --closes.
type basis string

const (
	unstated      basis = ""
	asTraded      basis = "traded"
	splitAdjusted basis = "split-adjusted"
	adjusted      basis = "adjusted" // for splits and dividends
)

// series is what one file says of one stock.
type series struct {
	file     source
	symbol   market.ISIN // as the file has it
	stock    market.ISIN // as the folder has it
	currency market.Currency
	basis    basis
	vendor   bool // the symbol is Yahoo's or Stooq's

	hasDividends, hasSplits bool // the file has a column for them
	bars                    []bar
	dividends               []dividend
	splits                  []split
}

// bar is a day's row. An open or an adjusted close that it lacks is 0.
type bar struct {
	date                          calendar.Date
	hasVolume                     bool
	line                          int
	close, adjusted, open, volume exact.Fixed
}

type dividend struct {
	date     calendar.Date
	amount   decimal.Decimal
	currency market.Currency // only of the folder's own
	origin   string
}

// split gives fresh shares for old ones.
type split struct {
	date       calendar.Date
	fresh, old decimal.Decimal
	origin     string
	inFolder   bool // no file that is being converted lists it
}

// events are a stock's dividends, per share as it was then, and its splits.
type events struct {
	dividends []dividend
	splits    []split
}

// addSeries turns all series into closes as traded, dividends and splits.
func (j *job) addSeries() {
	if len(j.series) == 0 {
		return
	}
	known := j.folderEvents()
	byStock := map[market.ISIN][]*series{}
	for _, s := range j.series {
		byStock[s.stock] = append(byStock[s.stock], s)
	}
	for _, s := range j.series {
		if all := byStock[s.stock]; all != nil {
			j.addStock(all, known[s.stock.String()])
			delete(byStock, s.stock)
		}
	}
}

// addStock takes the events of all of a stock's files first, since each file's closes depend on all of them.
func (j *job) addStock(all []*series, folder events) {
	var splits []split
	for _, s := range all {
		slices.SortStableFunc(s.bars, func(a, b bar) int { return cmp.Compare(a.date, b.date) })
		splits = append(splits, s.splits...)
	}
	splits = firstOfEachDay(append(splits, folder.splits...), func(s split) calendar.Date { return s.date })
	var stated []dividend
	for _, s := range all {
		stated = append(stated, s.dividendsAsPaid(splits)...)
	}
	dividends := firstOfEachDay(stated, func(d dividend) calendar.Date { return d.date })
	for _, own := range folder.dividends {
		if !slices.ContainsFunc(stated, func(d dividend) bool { return d.date == own.date }) {
			dividends = append(dividends, own)
			j.checkNotMisdated(own, stated)
		}
	}
	slices.SortStableFunc(dividends, func(a, b dividend) int { return cmp.Compare(a.date, b.date) })
	listsDividends := slices.ContainsFunc(all, func(s *series) bool { return s.hasDividends })
	for _, s := range all {
		if err := j.addOneSeries(s, events{dividends, splits}, listsDividends); err != nil {
			j.faults.Addf("%s: %v", s.file, err)
		}
		s.bars = nil
	}
}

// misdatedDays is how near two equal dividends must be to be taken for one.
const misdatedDays = 3

// checkNotMisdated refuses a dividend that the folder has under a neighbouring date, where it would count twice.
func (j *job) checkNotMisdated(own dividend, stated []dividend) {
	for _, paid := range stated {
		if paid.amount.Equal(own.amount) && max(paid.date-own.date, own.date-paid.date) <= misdatedDays {
			j.faults.Addf("%s: the dividend of %s on %s is also at %s, on %s: correct the date there", paid.origin, paid.amount, paid.date, own.origin, own.date)
		}
	}
}

func firstOfEachDay[T any](rows []T, date func(T) calendar.Date) []T {
	rows = slices.Clone(rows)
	slices.SortStableFunc(rows, func(a, b T) int { return cmp.Compare(date(a), date(b)) })
	return slices.CompactFunc(rows, func(a, b T) bool { return date(a) == date(b) })
}

func (j *job) addOneSeries(s *series, known events, listsDividends bool) error {
	currency, err := j.currencyOf(s)
	if err != nil {
		return err
	}
	if !listsDividends && s.basis == splitAdjusted {
		j.deriveEvents(s, known)
	}
	undo, err := j.toUndo(s, known, currency, listsDividends)
	if err != nil {
		return err
	}
	if len(s.dividends) > 0 && currency == "" {
		return fmt.Errorf("nothing tells the currency of the dividends of %s: list it in instruments.csv, or give --currency", s.stock)
	}
	for _, paid := range s.dividendsAsPaid(known.splits) {
		j.addRow(j.dividends, paid.origin, paid.date, s.stock.String(), paid.amount.String(), string(currency))
	}
	for _, terms := range s.splits {
		j.addRow(j.actions, terms.origin, terms.date, s.stock.String(), "split", terms.fresh.String(), terms.old.String())
	}
	return j.addBars(s, undo)
}

// addRow adds a row that starts with its date.
func (j *job) addRow(to *target, origin string, date calendar.Date, cells ...string) {
	if err := to.add(origin, int64(date), append([]string{j.dateText(date)}, cells...)...); err != nil {
		j.faults.Addf("%s: %v", origin, err)
	}
}

// dateText lets the many rows of a day share its text.
func (j *job) dateText(date calendar.Date) string {
	if j.dates[date] == "" {
		j.dates[date] = date.String()
	}
	return j.dates[date]
}

// folderEvents reads the folder's dividends and splits, by stock.
func (j *job) folderEvents() map[string]events {
	known := map[string]events{}
	j.findExisting(j.dividends)
	j.eachExisting(j.dividends, &j.faults, func(id identity, row *record) error {
		if amount, err := decimal.NewFromString(row.cells[2]); err == nil && j.dividends.isGeneral(row) {
			currency, _ := market.ParseCurrency(row.cells[3]) // One that is none equals no other.
			stock := j.instruments.canonical(row.cells[1])
			list := known[stock]
			list.dividends = append(list.dividends, dividend{calendar.Date(id.at), amount, currency, row.origin})
			known[stock] = list
		}
		return nil
	})
	j.findExisting(j.actions)
	j.eachExisting(j.actions, &j.faults, func(id identity, row *record) error {
		fresh, _ := decimal.NewFromString(row.cells[3]) // An empty cell gives 0.
		old, _ := decimal.NewFromString(row.cells[4])
		action := table.Fold(row.cells[2])
		if (action != "split" && action != "bonus") || fresh.IsZero() || old.IsZero() || !j.actions.isGeneral(row) {
			return nil
		}
		if action == "bonus" {
			fresh = fresh.Add(old)
		}
		stock := j.instruments.canonical(row.cells[1])
		list := known[stock]
		list.splits = append(list.splits, split{calendar.Date(id.at), fresh, old, row.origin, true})
		known[stock] = list
		return nil
	})
	return known
}
