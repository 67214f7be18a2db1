package parquet

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// limitError says that a file is past a limit, and may well be sound.
type limitError struct{ error }

func overLimit(format string, args ...any) error { return limitError{fmt.Errorf(format, args...)} }

// guard checks the sizes and counts that a file claims before the library allocates by them.
type guard struct {
	content  io.ReaderAt
	size     int64
	budget   int64 // bytes and values that the file may still unpack to
	optional []bool
	packed   []byte
	plain    []byte
}

func newGuard(content io.ReaderAt, size int64) *guard {
	return &guard{content: content, size: size, budget: 1<<20 + size*limits.Expansion}
}

func (g *guard) read(offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || length > g.size || offset > g.size-length {
		return nil, errors.New("a part lies outside the file")
	}
	if length > limits.ParquetMemory {
		return nil, errMemory
	}
	g.packed = append(g.packed[:0], make([]byte, length)...)
	_, err := io.ReadFull(io.NewSectionReader(g.content, offset, length), g.packed)
	return g.packed, err
}

var (
	errMemory    = overLimit("its pages take over %d MiB at once: save it with smaller pages or row groups", limits.ParquetMemory>>20)
	errExpansion = overLimit("it unpacks to over %d times its size, which no real table does", limits.Expansion)
	errPage      = errors.New("a page does not hold what its header says")
)

func (g *guard) checkFooter() error {
	const trailerBytes = 8
	trailer, err := g.read(g.size-trailerBytes, trailerBytes)
	if err != nil || string(trailer[4:]) != "PAR1" {
		return errors.New("it does not end as one does")
	}
	length := int64(binary.LittleEndian.Uint32(trailer))
	footer, err := g.read(g.size-trailerBytes-length, length)
	if err == nil {
		_, err = headerLength(footer)
	}
	if err != nil {
		return err
	}
	var metadata format.FileMetaData
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), footer, &metadata); err != nil {
		return err
	}
	return g.checkSchema(metadata.Schema)
}

// checkSchema takes only a root with plain columns under it.
func (g *guard) checkSchema(elements []format.SchemaElement) error {
	if len(elements) < 2 {
		return errors.New("it has no columns")
	}
	for _, element := range elements[1:] {
		if element.NumChildren.V != 0 || element.RepetitionType.V == format.Repeated {
			return overLimit("the column %.60q holds lists or records: save the table without it", element.Name)
		}
		if element.TypeLength.V < 0 || element.TypeLength.V > limits.TextBytes {
			return overLimit("the column %.60q has cells of over %d bytes", element.Name, limits.TextBytes)
		}
		g.optional = append(g.optional, element.RepetitionType.V == format.Optional)
	}
	switch {
	case len(g.optional) > limits.Columns:
		return overLimit("it has over %d columns", limits.Columns)
	case int(elements[0].NumChildren.V) != len(g.optional):
		return errHeader
	}
	return nil
}

// checkGroup unpacks every page of a row group once, and adds up what its columns hold in memory at a time.
func (g *guard) checkGroup(group *format.RowGroup) error {
	if len(group.Columns) != len(g.optional) {
		return errHeader
	}
	var memory int64
	for i := range group.Columns {
		held, values, err := g.checkChunk(&group.Columns[i].MetaData, g.optional[i])
		memory += held
		switch {
		case err != nil:
			return err
		case memory > limits.ParquetMemory:
			return errMemory
		case values != group.NumRows:
			return fmt.Errorf("a column has %d values for %d rows", values, group.NumRows)
		}
	}
	return nil
}

// pageHeaderBytes bounds a page's header, which may hold the least and the greatest of its texts.
const pageHeaderBytes = 16 << 10

// checkChunk returns the memory that a column's dictionary and its largest page take, and its number of values.
func (g *guard) checkChunk(chunk *format.ColumnMetaData, optional bool) (memory, values int64, err error) {
	offset := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		offset = chunk.DictionaryPageOffset
	}
	if offset < 0 || chunk.TotalCompressedSize < 0 || chunk.TotalCompressedSize > g.size-offset {
		return 0, 0, errors.New("a column lies outside the file")
	}
	var dictionary, largest int64
	for end := offset + chunk.TotalCompressedSize; offset < end; {
		p, err := g.pageAt(offset, end)
		if err == nil {
			err = g.checkPage(p, chunk.Codec, optional)
		}
		if err != nil {
			return 0, 0, err
		}
		if p.Type == format.DictionaryPage {
			dictionary += p.memory()
		} else {
			largest = max(largest, p.memory())
			values += p.values()
		}
		offset = p.start + int64(p.CompressedPageSize)
	}
	return dictionary + largest, values, nil
}

type page struct {
	format.PageHeader
	start int64 // of its data
}

func (p *page) values() int64 {
	switch p.Type {
	case format.DictionaryPage:
		return int64(p.DictionaryPageHeader.V.NumValues)
	case format.DataPageV2:
		return int64(p.DataPageHeaderV2.V.NumValues)
	}
	return int64(p.DataPageHeader.V.NumValues)
}

// memory counts a decoded value as a 64-bit number and a byte that says whether it is null.
func (p *page) memory() int64 { return int64(p.UncompressedPageSize) + 9*p.values() }

func (g *guard) pageAt(offset, end int64) (*page, error) {
	data, err := g.read(offset, min(end-offset, pageHeaderBytes))
	if err != nil {
		return nil, err
	}
	length, err := headerLength(data)
	if err != nil {
		return nil, err
	}
	p := &page{start: offset + int64(length)}
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), data[:length], &p.PageHeader); err != nil {
		return nil, err
	}
	g.budget -= int64(length) + int64(p.UncompressedPageSize) + p.values()
	switch {
	case p.UncompressedPageSize < 0 || p.values() < 0 || p.CompressedPageSize < 0 || int64(p.CompressedPageSize) > end-p.start:
		return nil, errPage
	case g.budget < 0:
		return nil, errExpansion
	case p.memory() > limits.ParquetMemory:
		return nil, errMemory
	}
	return p, nil
}

func (g *guard) checkPage(p *page, codec format.CompressionCodec, optional bool) error {
	data, err := g.read(p.start, int64(p.CompressedPageSize))
	if err != nil {
		return err
	}
	var levels []byte
	size := int(p.UncompressedPageSize)
	encoding := p.DataPageHeader.V.Encoding
	switch second := &p.DataPageHeaderV2.V; p.Type {
	case format.DataPageV2:
		skipped := int(second.RepetitionLevelsByteLength)
		length := skipped + int(second.DefinitionLevelsByteLength)
		levels = data[skipped:length] // A length out of range is a panic, which Next reports.
		data = data[length:]
		size -= length
		encoding = second.Encoding
		if second.IsCompressed.Valid && !second.IsCompressed.V {
			codec = format.Uncompressed
		}
	case format.DictionaryPage:
		encoding = p.DictionaryPageHeader.V.Encoding
	}
	if data, err = g.unpack(codec, data, size); err != nil {
		return err
	}
	if p.Type == format.DictionaryPage && (encoding == format.Plain || encoding == olderDictionary) {
		return checkDictionary(data, p.values())
	}
	if p.Type == format.DataPage && optional {
		if p.DataPageHeader.V.DefinitionLevelEncoding != format.RLE {
			return overLimit("its nulls are in a form that is not read: save it with a newer program")
		}
		length := 4 + int(binary.LittleEndian.Uint32(data))
		levels = data[4:length]
		data = data[length:]
	}
	return errors.Join(checkRuns(levels, 1, p.values()), checkValues(encoding, data, p.values()))
}

// checkDictionary holds that each value takes at least a bit.
func checkDictionary(data []byte, values int64) error {
	if values > 8*int64(len(data)) {
		return errPage
	}
	return nil
}

// unpack decompresses a page, which must have the size that its header gives.
func (g *guard) unpack(codec format.CompressionCodec, data []byte, size int) (plain []byte, err error) {
	if codec == format.Uncompressed || len(data) == 0 {
		return data, nil
	}
	g.plain = append(g.plain[:0], make([]byte, size+1)...)
	var stream io.Reader
	var n int
	switch codec {
	case format.Snappy:
		if n, err = snappy.DecodedLen(data); err == nil && n == size {
			_, err = snappy.Decode(g.plain, data)
		}
	case format.Lz4Raw:
		n, err = lz4.UncompressBlock(data, g.plain)
	case format.Gzip:
		stream, err = gzip.NewReader(bytes.NewReader(data))
	case format.Brotli:
		stream = brotli.NewReader(bytes.NewReader(data))
	case format.Zstd:
		var decoder *zstd.Decoder
		if decoder, err = zstd.NewReader(bytes.NewReader(data), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(limits.ParquetMemory)); err == nil {
			defer decoder.Close()
			stream = decoder
		}
	default:
		return nil, overLimit("it is compressed by %s, which is not read: use Snappy, Zstandard or gzip", codec)
	}
	if stream != nil && err == nil {
		n, err = fill(g.plain, stream)
	}
	if err != nil || n != size {
		return nil, errPage
	}
	return g.plain[:size], nil
}

// fill reads until the stream ends or the buffer is full.
func fill(buffer []byte, stream io.Reader) (n int, err error) {
	for n < len(buffer) && err == nil {
		var read int
		read, err = stream.Read(buffer[n:])
		n += read
	}
	if errors.Is(err, io.EOF) {
		return n, nil
	}
	return n, err
}
