package avro

import (
	"context"
	"encoding/binary"
	"errors"
	"unsafe"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro/envelope"
)

// decodeFeed reads a feed's record, whose schema a Kafka header may name in place of the value's first bytes.
//
// The header leads, as in the registries' own clients. But a relay may write a value anew and pass the old headers on,
// so a value that the header does not fit is read by its own first bytes.
func decodeFeed[T any](ctx context.Context, target *envelope.Target, data []byte, headers []kgo.RecordHeader, record *T) error {
	schema := schemaIn(headers)
	if schema.Kind == 0 {
		return target.Decode(ctx, data, unsafe.Pointer(record))
	}
	bareErr := target.DecodeBare(ctx, schema, data, unsafe.Pointer(record))
	if bareErr == nil || errors.Is(bareErr, ErrUnavailable) {
		return bareErr
	}
	*record = *new(T)
	err := target.Decode(ctx, data, unsafe.Pointer(record))
	if errors.Is(err, ErrStray) {
		return bareErr
	}
	return err
}

// schemaIn returns the schema that the last of Confluent's and Apicurio's headers names, if any does.
func schemaIn(headers []kgo.RecordHeader) (schema envelope.Reference) {
	for i := range headers {
		key, value := headers[i].Key, headers[i].Value
		switch {
		case key == "__value_schema_id" && len(value) == 17 && value[0] == 1:
			schema = envelope.Reference{Kind: envelope.GUID, GUID: [16]byte(value[1:])}
		case key == "__value_schema_id" && len(value) == 5 && value[0] == 0:
			schema = envelope.IDIn(value)
		case key == "apicurio.value.globalId" && len(value) == 8:
			schema = envelope.Reference{Kind: envelope.GlobalID, Number: int64(binary.BigEndian.Uint64(value))}
		case key == "apicurio.value.contentId" && len(value) == 8:
			schema = envelope.Reference{Kind: envelope.ContentID, Number: int64(binary.BigEndian.Uint64(value))}
		case key == "apicurio.value.encoding" && string(value) == "JSON":
			return envelope.Reference{} // text must never be taken for Avro's binary encoding
		}
	}
	return schema
}
