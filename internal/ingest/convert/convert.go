// Package convert merges the files of exchanges, vendors, funds and the ECB into a data folder.
// Each file is recognised by what it holds. Converting it again changes nothing, and after a fault nothing is written.
package convert

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// Options say how files are read and merged.
type Options struct {
	folder.Flags
	Replace  bool          // a row of a file leads over a different one in the folder
	ISIN     string        // the stock of files that name none
	Currency string        // of prices whose files state none
	Closes   string        // traded, split-adjusted or adjusted, in place of what the layout implies
	Index    string        // whose composition a fund's holdings are
	By       string        // shares or weight
	AsOf     calendar.Date // the day of a fund's holdings, in place of the file's
}

// Report says what was done.
type Report struct {
	Files   []string // a line for each file read or written
	Notices []string // what was left out or assumed
}

// job is one conversion.
type job struct {
	Options
	dir                              string
	instruments                      *instruments
	rates, prices, trades, published *target
	dividends, actions, compositions *target
	given                            market.ISIN     // by --isin
	currency                         market.Currency // by --currency
	series                           []*series
	dates                            map[calendar.Date]string
	remarks                          map[string][]string // the stocks of which each thing is to be said
	reports                          []report            // of all the trade files, since one may cancel a trade in another
	unused                           table.Unused
	faults, notices                  table.Notes
	files                            []string
}

// source is a file to convert. It opens under the name that the user gave, so that messages have that name.
type source string

func (s source) Open(string) (fs.File, error) { return os.Open(string(s)) }

// layout is a kind of file.
type layout struct {
	name string
	// recognise returns a function that reads the file, or an error that wraps table.ErrNoHeader.
	recognise func(*job, source) (read func(), err error)
}

// layouts are in the order of reading: the lists come first, as they give the currencies that prices must be in.
var layouts = []layout{
	{"Euronext's equities list", (*job).equitiesList},
	{"Euronext's equities list of 2020 to 2022", (*job).olderEquitiesList},
	{"Euronext's PEA-PME list", (*job).peaPMEList},
	{"a fund's holdings", (*job).fundHoldings},
	{"Euronext's price history", (*job).priceHistory},
	{"Euronext's delayed trades", (*job).delayedTrades},
	{"the ECB's rates", (*job).ecbTable},
	{"the ECB's rates in XML", (*job).ecbXML},
	{"an index's published closes", (*job).publishedCloses},
	{"daily prices, dividends or splits", (*job).dailyPrices},
}

// Files converts files into the folder dir, which it makes if need be.
func Files(paths []string, dir string, options Options) (Report, error) {
	j, err := newJob(dir, options)
	if err != nil {
		return Report{}, err
	}
	reads := make([][]func(), len(layouts))
	for _, path := range paths {
		if kind, read := j.recognise(source(path)); read != nil {
			reads[kind], j.files = append(reads[kind], read), append(j.files, fmt.Sprintf("read %s: %s", path, layouts[kind].name))
		}
	}
	for _, read := range slices.Concat(reads...) {
		read()
	}
	j.addTrades()
	j.addSeries()
	j.unused.Report(j.Columns, &j.faults)
	j.noteUnknownStocks()
	if err := j.write(j.instruments.file, j.rates, j.prices, j.trades, j.published, j.dividends, j.actions, j.compositions); err != nil {
		return Report{}, err
	}
	return Report{Files: j.files, Notices: j.notices.Lines()}, nil
}

func newJob(dir string, options Options) (j *job, err error) {
	j = &job{Options: options, dir: dir, dates: map[calendar.Date]string{}, remarks: map[string][]string{},
		rates: newRates(), prices: newPrices(), trades: newTrades(), published: newPublished(),
		dividends: newDividends(), actions: newActions(), compositions: newCompositions()}
	if options.ISIN != "" {
		if j.given, err = table.ParseCode(options.ISIN); err != nil {
			return nil, fmt.Errorf("--isin: %w", err)
		}
	}
	if options.Currency != "" {
		if j.currency, err = market.ParseCurrency(options.Currency); err != nil {
			return nil, fmt.Errorf("--currency: %w", err)
		}
	}
	j.instruments = j.loadInstruments()
	j.faults.Name = j.instruments.nameOf
	j.notices.Name = j.instruments.nameOf
	for _, t := range []*target{j.prices, j.trades, j.dividends, j.actions, j.compositions} {
		t.canonical = j.instruments.canonical
	}
	return j, nil
}

func (j *job) recognise(file source) (kind int, read func()) {
	var failure, mismatch error
	for kind, layout := range layouts {
		read, err := layout.recognise(j, file)
		if err == nil {
			return kind, read
		}
		if failure == nil && !errors.Is(err, table.ErrNoHeader) {
			failure = err
		}
		mismatch = err
	}
	if failure == nil {
		failure = fmt.Errorf("%s is none of the ECB's rate files, Euronext's files or funds' holdings. As daily prices: %w", file, mismatch)
	}
	j.faults.Addf("%v", failure)
	return 0, nil
}

// open reads dates day first unless a flag says otherwise, as the ECB and Euronext write them.
func (j *job) open(file source) *table.Table { return j.openAs(file, "", "dmy") }

// openAs takes the user's headings for a table of the folder, if one is named. Times are UTC, as publishers write them.
func (j *job) openAs(file source, stem, dateOrder string) *table.Table {
	options := j.Flags.Options(nil).Table(stem, time.UTC)
	options.DateOrder = cmp.Or(options.DateOrder, dateOrder)
	if stem == "" {
		options.Headings = nil
	}
	return table.New(file, string(file), options)
}

func (j *job) takeNotices(t *table.Table) {
	j.unused.Note(t)
	for _, notice := range t.Notices {
		j.notices.Addf("%s", notice)
	}
}

// write replaces the folder's files only once all the new ones are whole.
func (j *job) write(targets ...*target) error {
	targets = slices.DeleteFunc(targets, func(t *target) bool { return len(t.rows) == 0 })
	for _, t := range targets {
		j.matchFolder(t)
	}
	if err := j.faults.Err(); err != nil {
		return err
	}
	if err := os.MkdirAll(j.dir, 0o777); err != nil {
		return err
	}
	for _, t := range targets {
		defer os.Remove(j.draftOf(t))
		if err := j.writeDraft(t); err != nil {
			return fmt.Errorf("writing %s: %w", t.fileName(), err)
		}
	}
	for _, t := range targets {
		path := filepath.Join(j.dir, t.fileName())
		if err := os.Rename(j.draftOf(t), path); err != nil {
			return err
		}
		j.files = append(j.files, fmt.Sprintf("wrote %s: %d rows", path, t.written))
	}
	return nil
}

func (j *job) draftOf(t *target) string {
	return filepath.Join(j.dir, fmt.Sprintf(".%s.%d", t.fileName(), os.Getpid()))
}
