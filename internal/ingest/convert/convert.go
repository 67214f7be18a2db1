// Package convert merges the files that the ECB and Euronext publish into a data folder.
// Each file is recognised by what it holds. Converting it again changes nothing, and after a fault nothing is written.
package convert

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// Options say how files are read and merged.
type Options struct {
	folder.Flags
	Replace bool // a price or rate in a file leads over a different one in the folder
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
	reports                          []report // of all the trade files, since one may cancel a trade in another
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
	{"Euronext's PEA-PME list", (*job).peaPMEList},
	{"Euronext's price history", (*job).priceHistory},
	{"Euronext's delayed trades", (*job).delayedTrades},
	{"the ECB's rates", (*job).ecbTable},
	{"the ECB's rates in XML", (*job).ecbXML},
	{"an index's published closes", (*job).publishedCloses},
}

// Files converts files into the folder dir, which it makes if need be.
func Files(paths []string, dir string, options Options) (Report, error) {
	j := &job{Options: options, dir: dir, rates: newRates(), prices: newPrices(), trades: newTrades(), published: newPublished()}
	j.instruments = j.loadInstruments()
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
	j.noteUnknownStocks()
	if err := j.write(j.instruments.file, j.rates, j.prices, j.trades, j.published); err != nil {
		return Report{}, err
	}
	return Report{Files: j.files, Notices: j.notices.Lines()}, nil
}

func (j *job) recognise(file source) (kind int, read func()) {
	var failure error
	for kind, layout := range layouts {
		read, err := layout.recognise(j, file)
		if err == nil {
			return kind, read
		}
		if failure == nil && !errors.Is(err, table.ErrNoHeader) {
			failure = err
		}
	}
	if failure == nil {
		failure = fmt.Errorf("%s is none of the ECB's rate files, nor Euronext's price history, equities list, PEA-PME list or delayed trade file", file)
	}
	j.faults.Addf("%v", failure)
	return 0, nil
}

// open reads dates day first unless a flag says otherwise, and times as UTC, since that is how the publishers write them.
func (j *job) open(file source) *table.Table {
	options := table.Options{DateOrder: j.DateOrder, DecimalMark: j.DecimalMark, Zone: time.UTC}
	if options.DateOrder == "" {
		options.DateOrder = "dmy"
	}
	return table.New(file, string(file), options)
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
