package simulate

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// Write makes up a market and writes its days to dir as a data folder. It overwrites no file, and its memory does
// not grow with the number of trades.
func Write(dir string, families []*rules.Family, options Options) (err error) {
	m, err := New(families, options)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	w := &writer{dir: dir, market: m, files: map[string]*file{}}
	for m.number < m.options.Days && w.err == nil {
		day := m.Next()
		if m.number == m.options.Days {
			day.Announced = domain.ReferenceData{} // for a day that the folder does not reach
		}
		w.reference(&day.Announced)
		w.ticks(day)
		w.prices(day)
	}
	w.instruments()
	return w.close()
}

var headers = map[string]string{
	"instruments":  "isin,name,currency,market,country,sector,listed,shares,free_float,flags",
	"start":        "index,date,level",
	"compositions": "index,date,isin,shares,free_float,capping",
	"prices":       "date,isin,close",
	"trades":       "time,isin,price,quantity,kind",
	"fx":           "time,currency,rate,kind",
	"dividends":    "ex_date,isin,amount,currency,kind",
	"actions":      "date,isin,action,new,old,price,amount,fraction,other",
	"withholding":  "country,from,rate",
	"interest":     "date,name,rate",
}

// furtherColumns are the last of their files, under Options.AllInputs.
var furtherColumns = map[string]string{"compositions": "weight", "actions": "new_shares"}

type file struct {
	*bufio.Writer
	handle *os.File
}

// writer opens each file at its first row. The buffers remember a failed write until close reports it.
type writer struct {
	dir    string
	market *Market
	files  map[string]*file
	err    error

	second       calendar.Instant // the newest one formatted
	clock, shift string           // its text before and after the fraction
}

func (w *writer) file(name string) *file {
	if f := w.files[name]; f != nil {
		return f
	}
	handle, err := os.OpenFile(filepath.Join(w.dir, name+".csv"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if w.err == nil {
		w.err = err
	}
	f := &file{bufio.NewWriterSize(handle, 1<<18), handle}
	w.files[name] = f
	header := headers[name]
	if name == "prices" && w.market.options.Volumes {
		header += ",open,volume,turnover,shares"
	}
	if column := furtherColumns[name]; column != "" && w.market.options.AllInputs {
		header += "," + column
	}
	f.put([]byte(header))
	return f
}

func (f *file) put(line []byte) { _, _ = f.Write(append(line, '\n')) }

func (w *writer) row(name string, cells ...any) {
	if furtherColumns[name] != "" && !w.market.options.AllInputs {
		cells = cells[:len(cells)-1]
	}
	texts := make([]string, len(cells))
	for i, cell := range cells {
		if number, ok := cell.(decimal.NullDecimal); !ok {
			texts[i] = fmt.Sprint(cell)
		} else if number.Valid {
			texts[i] = number.Decimal.String()
		}
	}
	_ = csv.NewWriter(w.file(name).Writer).Write(texts) // it writes straight into a buffer that is large enough
}

func (w *writer) close() error {
	var faults []error
	for _, f := range w.files {
		faults = append(faults, f.Flush(), f.handle.Close())
	}
	if w.err != nil {
		return w.err
	}
	return errors.Join(faults...)
}

func (w *writer) reference(data *domain.ReferenceData) {
	for _, tax := range data.Taxes {
		w.row("withholding", tax.Country, tax.From, tax.Rate)
	}
	for _, rate := range data.Interest {
		w.row("interest", rate.Date, rate.Name, rate.Rate)
	}
	for _, start := range data.Starts {
		w.row("start", start.Index, start.Date, start.Level)
	}
	for _, composition := range data.Compositions {
		for _, member := range composition.Members {
			w.row("compositions", composition.Index, composition.Date, member.ISIN,
				unlessZero(member.Shares), member.FreeFloat, member.Capping, unlessZero(member.Weight))
		}
	}
	for _, e := range data.Events {
		switch e.Action {
		case domain.Dividend:
			w.row("dividends", e.Date, e.ISIN, e.Amount, e.Currency, "ordinary")
		case domain.SpecialDividend:
			w.row("dividends", e.Date, e.ISIN, e.Amount, e.Currency, "special")
		default:
			w.row("actions", e.Date, e.ISIN, e.Action, e.New, e.Old, e.Price, e.Amount, e.Fraction, e.Other, e.NewShares)
		}
	}
}

func unlessZero(number decimal.Decimal) decimal.NullDecimal {
	return decimal.NullDecimal{Decimal: number, Valid: !number.IsZero()}
}

func (w *writer) instruments() {
	for _, s := range w.market.listed {
		if s.listed > w.market.today.Date {
			continue
		}
		flags := strings.Join(s.description().Flags, " ")
		w.row("instruments", s.ISIN, s.Name, s.Currency, s.Market, s.Country, s.sector, s.listed, s.shares, decimal.New(s.freeFloat, -2), flags)
	}
}

func (w *writer) ticks(day *Day) {
	var trades *file
	if !day.CloseOnly {
		trades = w.file("trades")
	}
	for tick := range day.Ticks() {
		if tick.IsRate() {
			w.row("fx", string(w.appendTime(nil, tick.Time)), tick.Rate.Currency, tick.Rate.Rate, tick.Rate.Kind)
			continue
		}
		line := append(w.appendTime(trades.AvailableBuffer(), tick.Time), ',')
		line = appendPrice(tick.Quote.ISIN.Append(line), tick.units)
		line = append(appendCount(line, tick.Quantity), ',')
		trades.put(append(line, tick.Quote.Kind.String()...))
	}
}

func (w *writer) prices(day *Day) {
	prices, date := w.file("prices"), day.Date.String()+","
	for s := range w.market.trading() {
		line := appendPrice(s.ISIN.Append(append(prices.AvailableBuffer(), date...)), s.price)
		if w.market.options.Volumes {
			line = appendCount(appendPrice(line, s.open), s.volume)
			line = appendCount(appendCount(line, s.volume*s.price/priceUnit), s.shares)
		}
		prices.put(line)
	}
}

func (w *writer) appendTime(line []byte, at calendar.Instant) []byte {
	const second = 1000 * millisecond
	if whole := at - at%second; whole != w.second {
		text := whole.Time().In(w.market.exchange.Zone).Format(time.RFC3339)
		w.second, w.clock, w.shift = whole, text[:19], text[19:]
	}
	ms := at % second / millisecond
	line = append(append(line, w.clock...), '.', byte('0'+ms/100), byte('0'+ms/10%10), byte('0'+ms%10))
	return append(line, w.shift...)
}

func appendCount(line []byte, n int64) []byte { return strconv.AppendInt(append(line, ','), n, 10) }

// appendPrice writes three decimals, which is all that a traded price has.
func appendPrice(line []byte, price int64) []byte {
	return append(appendCount(line, price/priceUnit), '.', byte('0'+price/1000%10), byte('0'+price/100%10), byte('0'+price/10%10))
}
