// Package schemas is the contract with feeds and vendors: the records of the public topics, their Avro schemas,
// and a codec for them.
//
// The structs are the source, and the .avsc files are generated from them. Every release reads and is read by
// every other: fields are only added, with defaults.
package schemas

import (
	"context"
	"embed"

	"github.com/divisor-index/divisor/internal/avro/envelope"
)

//go:generate go run ../internal/stream/catalog/generate ..

// Files holds the schemas: the public ones at the top, such as level.avsc, the engine's own in internal/,
// and every version that was ever released in released/.
//
//go:embed *.avsc */*.avsc
var Files embed.FS

var library = envelope.NewLibrary(Files)

// Marshal writes a pointer to a record, such as a *Trade, in Avro's single-object encoding.
// It rounds decimals half-up to their field's scale.
func Marshal(record any) ([]byte, error) { return library.Marshal(record) }

// Decoder reads records in the single-object encoding and in the Confluent wire format. It is safe for concurrent use.
type Decoder struct{ reader *envelope.Reader }

// NewDecoder takes a function that fetches a schema's text from the schema registry, or nil if there is none.
// Without a registry, records of a later release need that release's schemas as writerSchemas.
func NewDecoder(schemaByID func(ctx context.Context, id int) (string, error), writerSchemas ...string) (*Decoder, error) {
	var lookup envelope.Lookup
	if schemaByID != nil {
		lookup = func(ctx context.Context, schema envelope.Reference) ([]string, error) {
			text, err := schemaByID(ctx, int(schema.Number))
			return []string{text}, err
		}
	}
	reader, err := envelope.NewReader(library, lookup, writerSchemas...)
	if err != nil {
		return nil, err
	}
	return &Decoder{reader}, nil
}

// Decode overwrites a pointer to a record, such as a *Level, from a Kafka record's value.
func (d *Decoder) Decode(ctx context.Context, value []byte, record any) error {
	return d.reader.Decode(ctx, value, record)
}
