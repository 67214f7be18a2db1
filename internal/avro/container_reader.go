package avro

import (
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"reflect"
	"unsafe"

	"github.com/klauspost/compress/snappy"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/direct"
	"github.com/divisor-index/divisor/internal/index/limits"
)

const containerMark = "Obj\x01"

var (
	errCutShort  = errors.New("the file is cut short")
	errBlockSize = fmt.Errorf("a block is larger than %d bytes", limits.ContainerBlock)
)

// ContainerReader reads an Avro object container file of any compatible schema: plain, deflate or snappy.
// goavro's reader would allocate whatever a file claims, inflate without bound, and resolve no schemas.
type ContainerReader[T any] struct {
	Metadata map[string][]byte

	in     *bufio.Reader
	plan   *direct.Plan
	sync   []byte
	block  []byte
	left   int64 // records in block
	number int64 // of the last record read
}

// NewContainerReader reads the file's header.
func NewContainerReader[T any](from io.Reader) (*ContainerReader[T], error) {
	record, err := library.Type(reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	r := &ContainerReader[T]{Metadata: map[string][]byte{}, in: bufio.NewReader(from)}
	if mark, _ := r.take(int64(len(containerMark))); string(mark) != containerMark {
		return nil, errors.New("it is not an Avro container file")
	}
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
	room := int64(2 * limits.SchemaBytes)
	for {
		count, err := r.long()
		if err == nil && count < 0 {
			count = -count
			_, err = r.long()
		}
		if err != nil {
			return err
		}
		if count == 0 {
			r.sync, err = r.take(16)
			return err
		}
		for range count {
			var pair [2][]byte
			for i := range pair {
				const entryBytes = 100
				if pair[i], err = r.counted(room, errors.New("it is too large")); err != nil {
					return err
				}
				room -= int64(len(pair[i])) + entryBytes
			}
			r.Metadata[string(pair[0])] = pair[1]
		}
	}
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
	if err == nil {
		*record = *new(T)
		r.block, err = r.plan.DecodeFirst(r.block, unsafe.Pointer(record))
	}
	if r.left--; err == nil && r.left == 0 && len(r.block) > 0 {
		err = fmt.Errorf("%d bytes are left over in its block", len(r.block))
	}
	if err != nil {
		return fmt.Errorf("record %d: %w", r.number, err)
	}
	return nil
}

func (r *ContainerReader[T]) readBlock() (err error) {
	if r.left, err = r.long(); err != nil {
		return err
	}
	packed, err := r.counted(limits.ContainerBlock, errBlockSize)
	if err != nil {
		return err
	}
	if sync, err := r.take(int64(len(r.sync))); err != nil {
		return err
	} else if !bytes.Equal(sync, r.sync) {
		return errors.New("its block does not end with the file's marker")
	}
	if r.block, err = unpack(string(r.Metadata["avro.codec"]), packed); err != nil {
		return err
	}
	if r.left < 0 || r.left > int64(len(r.block)) || (r.left == 0 && len(r.block) > 0) {
		return fmt.Errorf("a block of %d bytes cannot hold %d records", len(r.block), r.left)
	}
	return nil
}

func unpack(codec string, packed []byte) ([]byte, error) {
	switch codec {
	case "", "null":
		return packed, nil
	case "deflate":
		block, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), limits.ContainerBlock+1))
		if len(block) > limits.ContainerBlock {
			return nil, errBlockSize
		}
		return block, err
	case "snappy":
		end := max(0, len(packed)-crc32.Size)
		if size, _ := snappy.DecodedLen(packed[:end]); size > limits.ContainerBlock {
			return nil, errBlockSize
		}
		block, err := snappy.Decode(nil, packed[:end])
		if err != nil || crc32.ChecksumIEEE(block) != binary.BigEndian.Uint32(packed[end:]) {
			return nil, errors.New("its block is damaged")
		}
		return block, nil
	}
	return nil, fmt.Errorf("the compression %.40q is none of null, deflate and snappy", codec)
}

func (r *ContainerReader[T]) long() (int64, error) {
	n, err := binary.ReadVarint(r.in)
	return n, cutShort(err)
}

func (r *ContainerReader[T]) counted(most int64, tooLarge error) ([]byte, error) {
	size, err := r.long()
	if err != nil {
		return nil, err
	}
	if size < 0 || size > most {
		return nil, tooLarge
	}
	return r.take(size)
}

// take lets memory follow what the file holds, not what it claims.
func (r *ContainerReader[T]) take(size int64) ([]byte, error) {
	var taken bytes.Buffer
	_, err := io.CopyN(&taken, r.in, size)
	return taken.Bytes(), cutShort(err)
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCutShort
	}
	return err
}
