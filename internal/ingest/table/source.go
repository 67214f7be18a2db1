package table

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// reading is one way to cut a file into rows: at a separator, or as one sheet of a workbook.
type reading struct {
	separator byte // 0 for a sheet or a Parquet file
	sheet     string
	stacking  *stacking // nil unless the file has columns for each stock
	open      func() (rows, error)
}

// readingsOf goes by what the file holds, not by its name.
func readingsOf(fsys fs.FS, name string, parquet OpenRecords) ([]reading, error) {
	if isParquet(fsys, name) {
		return []reading{recordsOf(fsys, name, parquet)}, nil
	}
	if sheets, err := sheetsOf(fsys, name); sheets != nil || err != nil {
		return sheets, err
	}
	var readings []reading
	for _, separator := range []byte(",;\t|") {
		readings = append(readings, reading{separator: separator, open: func() (rows, error) {
			text, err := OpenText(fsys, name)
			if err != nil {
				return nil, err
			}
			return newTextRows(text, separator), nil
		}})
	}
	return readings, nil
}

// OpenText unpacks a file, and turns UTF-16 and UTF-32 into UTF-8. Other bytes pass as they are.
func OpenText(fsys fs.FS, name string) (io.ReadCloser, error) {
	file, err := openFile(fsys, name)
	if err != nil {
		return nil, err
	}
	text, err := file.unpacked()
	if err == nil {
		text, err = decoded(text)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return struct {
		io.Reader
		io.Closer
	}{text, file}, nil
}

// file is an open file that may be compressed.
type file struct {
	fs.File
	content *bufio.Reader
	size    int64
	archive *zip.Reader // nil unless it is a zip file
}

func openFile(fsys fs.FS, name string) (*file, error) {
	opened, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	f := &file{File: opened, content: bufio.NewReader(opened)}
	if err := f.inspect(); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (f *file) inspect() error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errors.New("it is not a regular file")
	}
	f.size = info.Size()
	if !startsWith(f.content, "PK\x03\x04") {
		return nil
	}
	random, ok := f.File.(io.ReaderAt)
	if !ok {
		return errors.New("a workbook or zip file cannot be read from inside another archive")
	}
	if f.archive, err = zip.NewReader(random, f.size); err != nil {
		return fmt.Errorf("the workbook or zip file is damaged or cut short: %w", err)
	}
	return nil
}

func (f *file) unpacked() (io.Reader, error) {
	if startsWith(f.content, "\x1f\x8b") {
		text, err := gzip.NewReader(f.content)
		if err != nil {
			return nil, damaged(err)
		}
		return f.bounded(text), nil
	}
	if f.archive == nil {
		return f.content, nil
	}
	var members []*zip.File
	for _, member := range f.archive.File {
		if member.Name == "mimetype" {
			return nil, errors.New("OpenDocument files are not read: save it as .xlsx or CSV")
		}
		if !member.FileInfo().IsDir() && !strings.HasPrefix(path.Base(member.Name), ".") {
			members = append(members, member)
		}
	}
	if len(members) != 1 {
		return nil, fmt.Errorf("the zip file holds %d files and is no .xlsx workbook: it must hold one table", len(members))
	}
	text, err := members[0].Open()
	if err != nil {
		return nil, damaged(err)
	}
	return f.bounded(text), nil
}

// bounded stops what is unpacked from the file at limits.Expansion.
func (f *file) bounded(r io.Reader) io.Reader {
	return &boundedReader{r, 1<<20 + f.size*limits.Expansion, errExpansion}
}

var errExpansion = fmt.Errorf("it unpacks to over %d times its size, which no real table does", limits.Expansion)

type boundedReader struct {
	from io.Reader
	left int64
	over error
}

func (b *boundedReader) Read(into []byte) (int, error) {
	n, err := b.from.Read(into)
	if b.left -= int64(n); b.left < 0 {
		return 0, b.over
	}
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, errExpansion) {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error {
	return fmt.Errorf("the compressed data is damaged or cut short: %w", err)
}

func startsWith(r *bufio.Reader, magic string) bool {
	start, _ := r.Peek(len(magic)) // A failure comes again with the first read.
	return string(start) == magic
}

func decoded(raw io.Reader) (io.Reader, error) {
	text := bufio.NewReader(raw)
	switch {
	case startsWith(text, "\xd0\xcf\x11\xe0"):
		return nil, errors.New("it is an old .xls workbook, or one with a password: save it as .xlsx or CSV, without a password")
	case startsWith(text, "PK\x03\x04") || startsWith(text, "\x1f\x8b"):
		return nil, errors.New("it is an archive or a workbook inside an archive: unpack it first")
	}
	start, _ := text.Peek(512)
	if wide := wideEncoding(start); wide != nil {
		return wide.NewDecoder().Reader(text), nil
	}
	if bytes.IndexByte(start, 0) >= 0 {
		return nil, errors.New("it is neither text nor an .xlsx workbook, nor a Parquet file outside any archive")
	}
	if startsWith(text, "\xef\xbb\xbf") {
		_, _ = text.Discard(3) // They are in the buffer.
	}
	return text, nil
}

// wideEncoding goes by the byte-order mark, or else by where the zero bytes of the first letters fall.
func wideEncoding(start []byte) encoding.Encoding {
	switch text := string(start); {
	case strings.HasPrefix(text, "\xff\xfe\x00\x00") || strings.HasPrefix(text, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(text, "\xff\xfe") || strings.HasPrefix(text, "\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case len(text) < 4:
	case text[0] != 0 && text[1] == 0 && text[2] != 0 && text[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case text[0] == 0 && text[1] != 0 && text[2] == 0 && text[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
