package folder

import (
	"errors"
	"io/fs"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// Paris is the zone of times without an offset when no family gives one.
var Paris = mustLoad("Europe/Paris")

func mustLoad(name string) *time.Location {
	zone, err := time.LoadLocation(name)
	if err != nil {
		panic(err) // Package calendar embeds the zones.
	}
	return zone
}

// reader is one reading of a folder.
type reader struct {
	*Data
	Options
	fsys     fs.FS
	names    map[string]string // the file that holds each table
	faults   table.Notes
	warnings table.Notes

	codes         indexCodes
	positions     map[market.ISIN]int   // in stocks, by either code
	sharedTickers map[market.ISIN]error // why each cannot be used
	currencies    []market.Currency     // of stocks; empty if not known
	tradingDays   map[calendar.Date]bool
	ecbRates      map[market.Currency][]domain.FXRate
	// Rows that refer to stocks are checked only against a sound instruments file, or one slip would give many faults.
	knowsStocks bool
}

type dataFile struct {
	stem string
	read func(*reader, *table.Table)
}

// tables lists a folder's files, in an order in which each can be checked against those before it.
var tables = []dataFile{
	{"instruments", (*reader).readInstruments},
	{"start", (*reader).readStarts},
	{"compositions", (*reader).readCompositions},
	{"dividends", (*reader).readDividends},
	{"actions", (*reader).readActions},
	{"withholding", (*reader).readTaxes},
	{"interest", (*reader).readInterest},
	{"holdings", (*reader).readHoldings},
	{"decisions", (*reader).readDecisions},
	{"scores", (*reader).readScores},
	{"commands", (*reader).readCommands},
	{"fx", (*reader).readRates},
	{"prices", (*reader).readPrices},
	{"status", (*reader).readStatuses},
	{"trades", (*reader).readTrades},
}

// Read reads and checks a folder. Its error lists the faults, each with its file and line. Close the result after use.
func Read(fsys fs.FS, options Options) (*Data, error) {
	options.Partial = options.Partial || options.Correction
	r := newReader(fsys, options)
	if err := r.read(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	r.Warnings = r.warnings.Lines()
	return r.Data, nil
}

func newReader(fsys fs.FS, options Options) *reader {
	r := &reader{Data: &Data{}, Options: options, fsys: fsys, positions: map[market.ISIN]int{}, tradingDays: map[calendar.Date]bool{}}
	r.faults.Name = r.nameOf
	r.warnings.Name = r.nameOf
	return r
}

func (r *reader) read() (err error) {
	if r.names, err = findFiles(r.fsys, &r.faults, &r.warnings); err != nil {
		return err
	}
	switch {
	case r.faults.Count() > 0:
	case len(r.names) == 0:
		return errors.New("the folder holds no data file, such as instruments.csv or prices.csv")
	case r.names["instruments"] == "" && !r.Partial:
		r.faults.Addf("instruments.csv is missing: it gives each stock's currency")
	}
	var unused table.Unused
	for _, file := range tables {
		if name, found := r.names[file.stem]; found {
			t := table.New(r.fsys, name, r.Table(file.stem, r.commonZone()))
			file.read(r, t)
			unused.Note(t)
			if file.stem == "holdings" && !t.Found() {
				r.faults.Addf("%s is for blocks of shareholders. If it lists an ETF's holdings, move it out of the folder, and have divisor convert make compositions.csv of it", name)
			}
			for _, notice := range t.Notices {
				r.warnings.Addf("%s", notice)
			}
		}
	}
	unused.Report(r.Headings, &r.faults)
	if err := errors.Join(r.prices.finish(), r.quotes.finish(), r.rates.finish()); err != nil {
		return err
	}
	r.Events = distinctEvents(r, r.Events)
	r.noteOtherFamilies()
	if err := errors.Join(r.checkRates(), r.checkPrices()); err != nil {
		return err
	}
	return r.faults.Err()
}

// commonZone is nil if the families disagree.
func (r *reader) commonZone() *time.Location {
	for _, family := range r.Families {
		if family.Zone.String() != r.zone().String() {
			return nil
		}
	}
	return r.zone()
}

// zone gives trades their dates.
func (r *reader) zone() *time.Location {
	if len(r.Families) == 0 {
		return Paris
	}
	return r.Families[0].Zone
}

// isTradingDay reports whether any of the families trades.
func (r *reader) isTradingDay(date calendar.Date) bool {
	open, known := r.tradingDays[date]
	if !known {
		open = len(r.Families) == 0
		for _, family := range r.Families {
			open = open || family.Calendar.IsTradingDay(date)
		}
		r.tradingDays[date] = open
	}
	return open
}
