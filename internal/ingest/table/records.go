package table

import (
	"errors"
	"io"
	"io/fs"
)

// Records are the rows of a binary table, its header first.
type Records interface {
	// Next returns a row's cells as text, and which of them are numbers. They are valid until the next call.
	// After the last row it returns io.EOF.
	Next() (cells [][]byte, numeric []bool, err error)
	io.Closer
}

// OpenRecords starts to read a binary table of the given size.
type OpenRecords func(content io.ReaderAt, size int64) (Records, error)

const parquetMagic = "PAR1"

// isParquet goes by the content. A file that cannot be opened is none.
func isParquet(fsys fs.FS, name string) bool {
	f, err := openFile(fsys, name)
	if err != nil {
		return false
	}
	defer f.Close()
	start, _ := f.content.Peek(len(parquetMagic) + 1) // A shorter file is none.
	return len(start) > len(parquetMagic) && string(start[:len(parquetMagic)]) == parquetMagic && start[len(parquetMagic)] < ' '
}

func recordsOf(fsys fs.FS, name string, open OpenRecords) reading {
	return reading{open: func() (rows, error) {
		f, err := openFile(fsys, name)
		if err != nil {
			return nil, err
		}
		content, ok := f.File.(io.ReaderAt)
		if !ok || open == nil {
			return nil, errors.Join(errors.New("a Parquet file cannot be read here: save it as CSV"), f.Close())
		}
		records, err := open(content, f.size)
		if err != nil {
			return nil, errors.Join(err, f.Close())
		}
		return &recordRows{file: f, records: records}, nil
	}}
}

// recordRows numbers the rows as they would stand in a CSV file, with the header on line 1.
type recordRows struct {
	file    io.Closer
	records Records
	row     row
}

func (r *recordRows) next() (*row, error) {
	cells, numeric, err := r.records.Next()
	if errors.Is(err, io.EOF) {
		return nil, io.EOF
	}
	r.row = row{cells: r.row.cells[:0], typed: numeric, line: r.row.line + 1}
	if err != nil {
		return nil, &lineError{r.row.line, err.Error()}
	}
	for _, cell := range cells {
		r.row.cells = append(r.row.cells, trim(cell))
	}
	return &r.row, nil
}

func (r *recordRows) Close() error { return errors.Join(r.records.Close(), r.file.Close()) }
