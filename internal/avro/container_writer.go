package avro

import (
	"io"
	"reflect"
	"unsafe"

	"github.com/linkedin/goavro/v2"

	"github.com/divisor-index/divisor/internal/avro/envelope"
)

// blockBytes of records make a block: enough to compress well, and little to hold.
const blockBytes = 256 << 10

// ContainerWriter writes records, such as message.Entry, to an Avro object container file, compressed with snappy,
// whose blocks carry a checksum.
type ContainerWriter[T any] struct {
	file   *goavro.OCFWriter
	record *envelope.Type
	block  []any
	size   int
}

// NewContainerWriter writes the file's header, with the schema and any metadata. The caller ends the file with Flush.
func NewContainerWriter[T any](to io.Writer, metadata map[string][]byte) (*ContainerWriter[T], error) {
	record, err := library.Type(reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	// Given an *os.File, goavro would try to read it and append to it.
	file, err := goavro.NewOCFWriter(goavro.OCFConfig{
		W: struct{ io.Writer }{to}, Schema: record.Text, CompressionName: goavro.CompressionSnappyLabel, MetaData: metadata,
	})
	if err != nil {
		return nil, err
	}
	return &ContainerWriter[T]{file: file, record: record}, nil
}

// Write is done with the record when it returns.
func (w *ContainerWriter[T]) Write(record *T) error {
	// By way of our own encoding, decimals are rounded and checked, where goavro would floor them without a word.
	encoded, err := w.record.AppendAfter(nil, nil, unsafe.Pointer(record))
	if err != nil {
		return err
	}
	native, _, err := w.file.Codec().NativeFromBinary(encoded)
	if err != nil {
		return err
	}
	w.block = append(w.block, native)
	if w.size += len(encoded); w.size < blockBytes {
		return nil
	}
	return w.Flush()
}

// Flush writes the records that are held, as one block.
func (w *ContainerWriter[T]) Flush() error {
	block := w.block
	if w.block, w.size = nil, 0; len(block) == 0 {
		return nil
	}
	return w.file.Append(block)
}
