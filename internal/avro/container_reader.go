package avro

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"reflect"
	"unsafe"

	twmb "github.com/twmb/avro"
	"github.com/twmb/avro/ocf"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/direct"
	"github.com/divisor-index/divisor/internal/index/limits"
)

const (
	containerMark = "Obj\x01"
	headerBytes   = 2 * limits.SchemaBytes
)

var (
	errCutShort = errors.New("the file is cut short")

	metadataSchema = twmb.MustParse(`{"type":"map","values":"bytes"}`)
	compressions   = map[string]ocf.Codec{"": nil, "null": nil, "deflate": ocf.DeflateCodec(flate.DefaultCompression), "snappy": ocf.SnappyCodec()}
)

// ContainerReader reads an Avro object container file of any compatible schema: plain, deflate or snappy.
//
// The library decodes the header and unpacks the blocks. Its own reader would parse the schema and decode the
// records outside our limits on memory.
type ContainerReader[T any] struct {
	Metadata map[string][]byte

	in          *bufio.Reader
	plan        *direct.Plan
	compression ocf.Codec // nil for none
	marker      [16]byte  // ends the header and each block
	block       []byte    // the records of the current block that are still to be read
	left        int64     // how many those are
	number      int64     // of the last record read
}

// NewContainerReader reads the file's header.
func NewContainerReader[T any](from io.Reader) (*ContainerReader[T], error) {
	record, err := library.Type(reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	r := &ContainerReader[T]{in: bufio.NewReaderSize(from, headerBytes)}
	if err := r.readHeader(); err != nil {
		return nil, fmt.Errorf("the header: %w", err)
	}
	writer, err := avsc.Parse(string(r.Metadata["avro.schema"]))
	if err == nil {
		r.plan, err = direct.Resolve(writer, record.Schema)
	}
	if err != nil {
		return nil, fmt.Errorf("the file's schema: %w", err)
	}
	return r, nil
}

func (r *ContainerReader[T]) readHeader() error {
	start, err := r.in.Peek(headerBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	rest, found := bytes.CutPrefix(start, []byte(containerMark))
	if !found {
		return errors.New("it is not an Avro container file")
	}
	rest, err = metadataSchema.Decode(rest, &r.Metadata)
	if err != nil || len(rest) < len(r.marker) {
		return errors.New("it is too large, damaged or cut short")
	}
	r.marker = [16]byte(rest)
	name := string(r.Metadata["avro.codec"])
	r.compression, found = compressions[name]
	if !found {
		return fmt.Errorf("the compression %.40q is none of null, deflate and snappy", name)
	}
	_, err = r.in.Discard(len(start) - len(rest) + len(r.marker))
	return err
}

// Read overwrites a record with the next one, or returns io.EOF after the last.
// A file that is cut exactly between two blocks looks whole: the format has no end mark.
func (r *ContainerReader[T]) Read(record *T) (err error) {
	for r.left == 0 && err == nil {
		if _, err := r.in.Peek(1); err != nil {
			return err
		}
		err = r.readBlock()
	}
	r.number++
	r.left--
	if err == nil {
		*record = *new(T)
		r.block, err = r.plan.DecodeFirst(r.block, unsafe.Pointer(record))
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errCutShort
	}
	if err == nil && r.left == 0 && len(r.block) > 0 {
		err = fmt.Errorf("%d bytes are left over in its block", len(r.block))
	}
	if err != nil {
		return fmt.Errorf("record %d: %w", r.number, err)
	}
	return nil
}

func (r *ContainerReader[T]) readBlock() error {
	count, countErr := binary.ReadVarint(r.in)
	size, sizeErr := binary.ReadVarint(r.in)
	if err := cmp.Or(countErr, sizeErr); err != nil {
		return err
	}
	if size < 0 || size > limits.ContainerBlock {
		return fmt.Errorf("a block is larger than %d bytes", limits.ContainerBlock)
	}
	var stored bytes.Buffer // grows with what the file holds, not with what it claims
	_, err := io.CopyN(&stored, r.in, size+int64(len(r.marker)))
	if err != nil {
		return err
	}
	block, found := bytes.CutSuffix(stored.Bytes(), r.marker[:])
	if !found {
		return errors.New("its block does not end with the file's marker")
	}
	if r.compression != nil {
		block, err = r.compression.(ocf.BoundedDecompressor).DecompressBounded(block, limits.ContainerBlock)
		if err != nil {
			return fmt.Errorf("a block is larger than %d bytes once unpacked, or damaged", limits.ContainerBlock)
		}
	}
	if count < 0 || count > int64(len(block)) || (count == 0 && len(block) > 0) {
		return fmt.Errorf("a block of %d bytes cannot hold %d records", len(block), count)
	}
	r.block = block
	r.left = count
	return nil
}
