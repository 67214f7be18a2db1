package avro

import (
	"io"
	"reflect"
	"unsafe"

	twmb "github.com/twmb/avro"
	"github.com/twmb/avro/ocf"

	"github.com/divisor-index/divisor/internal/avro/envelope"
)

// blockBytes of records make a block: enough to compress well, and little to hold.
const blockBytes = 256 << 10

// ContainerWriter writes records, such as message.Entry, to an Avro object container file, compressed with snappy,
// whose blocks carry a checksum.
type ContainerWriter[T any] struct {
	file   *ocf.Writer
	record *envelope.Type
}

// NewContainerWriter writes the file's header, with the schema and any metadata. The caller ends the file with Flush.
func NewContainerWriter[T any](to io.Writer, metadata map[string][]byte) (*ContainerWriter[T], error) {
	record, err := library.Type(reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	schema, err := twmb.Parse(record.Text)
	if err != nil {
		return nil, err
	}
	file, err := ocf.NewWriter(to, schema, ocf.WithCodec(ocf.SnappyCodec()), ocf.WithBlockBytes(blockBytes), ocf.WithMetadata(metadata))
	if err != nil {
		return nil, err
	}
	return &ContainerWriter[T]{file: file, record: record}, nil
}

// Write adds a record, in the bytes that it has on a topic. It is done with the record when it returns.
func (w *ContainerWriter[T]) Write(record *T) error {
	encoded, err := w.record.AppendAfter(nil, nil, unsafe.Pointer(record))
	if err != nil {
		return err
	}
	_, err = w.file.Write(encoded)
	return err
}

// Flush writes the records that are held, as one block.
func (w *ContainerWriter[T]) Flush() error { return w.file.Flush() }
