package convert

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// dailyFile is a file of daily prices, of one stock or several: Yahoo's, Stooq's, Investing.com's or anyone's.
type dailyFile struct {
	*table.Table
	name                            source
	date, code, currency, period    *table.Column
	closing, adjusted, open, volume *table.Column
	dividend, split                 *table.Column
	stocks                          map[string]*series // by the text of the code
}

// dailyPrices reads any table with dates and closes.
func (j *job) dailyPrices(file source) (func(), error) {
	f := j.declareDaily(file)
	f.Stacks = true
	f.Knows = j.instruments.has
	f.closing = f.Need(table.Numbers, "close")
	f.adjusted = f.MayExactly(table.Numbers, "adj_close", "adjusted", "adjusted_close")
	f.open = f.MayExactly(table.Numbers, "open")
	f.volume = f.MayExactly(table.Volumes, "volume", "vol")
	f.period = f.MayExactly(table.Texts, "per")
	_, err := f.Rest(table.Texts)
	if errors.Is(err, table.ErrNoHeader) {
		if read, found := j.eventFile(file); found {
			return read, nil
		}
	}
	return func() { j.readDaily(f, f.readPrice) }, err
}

// eventFile reads the files of a stock's dividends and of its splits that Yahoo offers beside its prices.
func (j *job) eventFile(file source) (read func(), found bool) {
	f := j.declareDaily(file)
	_, err := f.Rest(table.Texts)
	return func() { j.readDaily(f, nil) }, err == nil && (f.dividend.Present() || f.split.Present()) && !f.Has("Adj Close")
}

func (j *job) declareDaily(file source) *dailyFile {
	f := &dailyFile{Table: j.openAs(file, "prices", ""), name: file, stocks: map[string]*series{}}
	f.date = f.Need(table.Dates, "date")
	f.code = f.MayExactly(table.Texts, "isin")
	f.currency = f.MayExactly(table.Texts, "currency")
	f.dividend = f.MayExactly(table.Numbers, "dividends")
	f.split = f.MayExactly(table.Numbers, "stock_splits", "splits")
	return f
}

// readDaily gathers a file's rows by stock. They are written once all files are read, since splits may come in another.
func (j *job) readDaily(f *dailyFile, readPrice func(*series, *bar)) {
	defer j.takeNotices(f.Table)
	var only market.ISIN
	if !f.code.Present() {
		var err error
		if only, err = j.stockOf(f.name, f.Titles, true); err != nil {
			j.faults.Addf("%s: %v", f.name, err)
			return
		}
	}
	f.Each(&j.faults, func() {
		s := j.seriesOf(f, only)
		row := bar{date: f.date.TradingDay(), line: f.Line()}
		if !f.Sound() {
			return
		}
		f.readEvents(s, &row)
		if readPrice != nil {
			readPrice(s, &row)
		}
	})
	if len(f.stocks) == 0 {
		j.notices.Addf("%s has no rows", f.name)
	}
	if j.ISIN != "" && len(f.stocks) > 1 {
		j.faults.Addf("%s: it has %d stocks, and --isin names one", f.name, len(f.stocks))
	}
}

// seriesOf returns the series of the current row's stock, or nil after a fault.
func (j *job) seriesOf(f *dailyFile, only market.ISIN) *series {
	if s := f.stocks[string(f.code.Bytes())]; s != nil {
		return s
	}
	symbol := only
	if f.code.Present() {
		symbol = f.code.Code()
	}
	if !f.Sound() {
		return nil
	}
	s := &series{file: f.name, hasDividends: f.dividend.Present(), hasSplits: f.split.Present()}
	s.basis, s.vendor = f.basis()
	s.stock = j.instruments.resolve(cmp.Or(j.given, withoutUS(symbol)))
	s.symbol = symbol
	if j.Closes != "" {
		s.basis = basis(j.Closes)
	}
	f.stocks[string(f.code.Bytes())] = s
	j.series = append(j.series, s)
	return s
}

// basis says what the layout tells of the closes, and whether it is that of Yahoo or Stooq, whose symbols tell the currency.
func (f *dailyFile) basis() (closes basis, vendor bool) {
	switch {
	case f.Has("Adj Close") || f.Has("adjusted"):
		return splitAdjusted, true
	case f.Has("Stock Splits") || f.Has("Dividends") || f.Shape() == table.Grouped:
		return adjusted, true
	case f.Has("<OPENINT>") || f.Has("Zamkniecie") || stooqName.MatchString(string(f.name)):
		return adjusted, true
	case f.Has("Vol.") && (f.Has("Change %") || f.Has("Variation %") || f.Has("% var.") || f.Has("Zuletzt")):
		return splitAdjusted, false
	case f.Has("Close/Last"):
		return splitAdjusted, false
	}
	return unstated, false
}

func (f *dailyFile) readPrice(s *series, row *bar) {
	if !f.period.Empty() && f.period.Text() != "D" {
		f.period.Failf("is not D: only daily prices are read")
	}
	if !f.currency.Missing() {
		currency := f.currency.Currency()
		if s.currency = cmp.Or(s.currency, currency); s.currency != currency {
			f.currency.Failf("is not %s, as in the stock's earlier rows", s.currency)
		}
	}
	if f.closing.Missing() {
		f.Tally("close", func() string { return "a row without a close is left out" })
		return
	}
	unit := cmp.Or(s.currency, "USD") // Only a dollar sign is taken on trust, as Nasdaq writes it.
	row.close = f.closing.Fixed(unit)
	if row.close.IsZero() {
		f.Tally("zero", func() string { return "a row with a close of 0 is left out" })
		return
	}
	if !f.adjusted.Missing() && f.adjusted.Bytes()[0] != '-' { // Yahoo's falls below 0 after very large payments.
		row.adjusted = f.adjusted.Fixed(unit)
	}
	if !f.open.Missing() {
		row.open = f.open.Fixed(unit)
	}
	if row.hasVolume = !f.volume.Missing(); row.hasVolume {
		row.volume = f.volume.Fixed("")
	}
	if f.Sound() {
		s.bars = append(s.bars, *row)
	}
}

func (f *dailyFile) readEvents(s *series, row *bar) {
	if !f.dividend.Missing() {
		if amount := f.dividend.Fixed(""); !amount.IsZero() {
			s.dividends = append(s.dividends, dividend{date: row.date, amount: amount.Decimal(), origin: f.Origin()})
		}
	}
	if f.split.Missing() {
		return
	}
	terms := split{date: row.date, origin: f.Origin()}
	if strings.ContainsAny(string(f.split.Bytes()), ":/") {
		var err error
		terms.fresh, terms.old, err = parseRatio(f.split.Text())
		f.Fail(err)
	} else if ratio := f.split.Fixed(""); !ratio.IsZero() {
		terms.fresh, terms.old = asFraction(table.Shortest(ratio))
	}
	if f.Sound() && !terms.fresh.Equal(terms.old) {
		s.splits = append(s.splits, terms)
	}
}

// parseRatio reads 4:1, which is 4 new shares for 1 old. Yahoo has written 4/1 in both directions.
func parseRatio(text string) (fresh, old decimal.Decimal, err error) {
	if strings.Contains(text, "/") {
		return fresh, old, fmt.Errorf("the split %.20q could be meant either way: write new:old, like 4:1", text)
	}
	m := ratioShape.FindStringSubmatch(text)
	if m == nil {
		return fresh, old, fmt.Errorf("the split %.20q is not like 4:1", text)
	}
	fresh = decimal.RequireFromString(m[1])
	old = decimal.RequireFromString(m[2])
	if fresh.IsZero() || old.IsZero() {
		err = errors.New("a split's terms must be above 0")
	}
	return fresh, old, err
}
