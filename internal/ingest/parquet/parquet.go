// Package parquet gives the rows of a flat Parquet file as text, for package table. A binary float becomes the
// shortest decimal that stands for it. Memory is bounded by limits.ParquetMemory, whatever the file claims.
package parquet

import (
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// valuesAhead is how many values of each column are taken from its page at a time.
const valuesAhead = 64

// records reads one row group at a time, with a page of each column.
type records struct {
	file    *parquet.File
	guard   *guard
	columns []*column
	started bool
	group   int   // the next to begin
	left    int64 // rows of the current one
	text    []byte
	ends    []int
	cells   [][]byte
	numeric []bool
}

type column struct {
	heading string
	leaf    int
	format  formatter
	numeric bool

	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
	buffer []parquet.Value
	ahead  []parquet.Value
}

// Open is a table.OpenRecords.
func Open(content io.ReaderAt, size int64) (_ table.Records, err error) {
	defer recoverInto(&err)
	r := &records{guard: newGuard(content, size)}
	if err := r.guard.checkFooter(); err != nil {
		return nil, damaged(err)
	}
	r.file, err = parquet.OpenFile(content, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged(err)
	}
	zones := pandasZones(r.file)
	for _, field := range r.file.Root().Columns() {
		r.columns = append(r.columns, newColumn(field, zones))
	}
	return r, nil
}

func damaged(err error) error {
	if errors.As(err, new(limitError)) {
		return err
	}
	return fmt.Errorf("the Parquet file is damaged or cut short: %w", err)
}

// recoverInto turns a panic into an error: the library trusts what a file says in many places.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

// Next implements table.Records.
func (r *records) Next() (cells [][]byte, numeric []bool, err error) {
	defer recoverInto(&err)
	if !r.started {
		return r.header(), nil, nil
	}
	for r.left <= 0 {
		if r.group == len(r.file.RowGroups()) {
			return nil, nil, io.EOF
		}
		if err := r.beginGroup(); err != nil {
			return nil, nil, damaged(err)
		}
	}
	r.left--
	return r.row()
}

func (r *records) header() [][]byte {
	r.started = true
	for _, c := range r.columns {
		r.cells = append(r.cells, []byte(c.heading))
		r.numeric = append(r.numeric, c.numeric)
	}
	return r.cells
}

func (r *records) row() (cells [][]byte, numeric []bool, err error) {
	r.text = r.text[:0]
	r.ends = r.ends[:0]
	for _, c := range r.columns {
		value, err := c.next()
		if err != nil {
			return nil, nil, damaged(fmt.Errorf("column %.60q: %w", c.heading, err))
		}
		if !value.IsNull() {
			r.text = c.format(r.text, value)
		}
		if len(r.text) > limits.RowBytes {
			return nil, nil, fmt.Errorf("the row is longer than %d bytes", limits.RowBytes)
		}
		r.ends = append(r.ends, len(r.text))
	}
	from := 0
	for i, end := range r.ends {
		r.cells[i] = r.text[from:end]
		from = end
	}
	return r.cells, r.numeric, nil
}

func (r *records) beginGroup() error {
	group := r.file.RowGroups()[r.group]
	if err := errors.Join(r.Close(), r.guard.checkGroup(&r.file.Metadata().RowGroups[r.group])); err != nil {
		return err
	}
	r.group++
	r.left = group.NumRows()
	for _, c := range r.columns {
		c.pages = group.ColumnChunks()[c.leaf].Pages()
	}
	return nil
}

// Close gives up the pages of the current row group.
func (r *records) Close() (err error) {
	for _, c := range r.columns {
		c.releasePage()
		if c.pages != nil {
			err = errors.Join(err, c.pages.Close())
			c.pages = nil
		}
	}
	return err
}

func (c *column) releasePage() {
	if c.page != nil {
		parquet.Release(c.page)
	}
	c.page = nil
	c.values = nil
	c.ahead = nil
}

func (c *column) next() (parquet.Value, error) {
	for len(c.ahead) == 0 {
		if c.values != nil {
			n, err := c.values.ReadValues(c.buffer)
			if err != nil && !errors.Is(err, io.EOF) {
				return parquet.Value{}, err
			}
			if c.ahead = c.buffer[:n]; n > 0 {
				break
			}
		}
		c.releasePage()
		page, err := c.pages.ReadPage()
		if errors.Is(err, io.EOF) {
			return parquet.Value{}, errors.New("it has fewer values than the table has rows")
		} else if err != nil {
			return parquet.Value{}, err
		}
		c.page = page
		c.values = page.Values()
	}
	value := c.ahead[0]
	c.ahead = c.ahead[1:]
	return value, nil
}
