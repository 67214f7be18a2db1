// Package avro turns the engine's records into the values of Kafka records, container files and JSON, and back.
//
// With a schema registry it writes the Confluent wire format, and without one Avro's single-object encoding.
// It reads both, from any compatible writer. A record is a pointer to a struct that internal/stream/catalog lists.
package avro

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"unsafe"

	"github.com/twmb/franz-go/pkg/sr"

	"github.com/divisor-index/divisor/internal/avro/envelope"
	"github.com/divisor-index/divisor/schemas"
)

var (
	library = envelope.NewLibrary(schemas.Files)
	// With no other writers' schemas, there is nothing to refuse.
	ownReader, _ = envelope.NewReader(library, nil)
)

// ErrUnknownFingerprint marks a record that may be sound, and come from a later release: during an upgrade without a
// registry, the reader of one of the engine's own topics has only to wait for its own turn.
var ErrUnknownFingerprint = envelope.ErrUnknownFingerprint

// ErrLaterVersion marks a record that states a version which this release does not know.
var ErrLaterVersion = envelope.ErrLaterVersion

// ErrNoRegistry marks a record that cannot be read without a schema registry.
var ErrNoRegistry = envelope.ErrNoRegistry

// ErrStray marks bytes that no release and no setting could read as the wanted type of record.
var ErrStray = envelope.ErrStray

// Options configure a Codec.
type Options struct {
	Registry      *sr.Client // nil: write the single-object encoding
	LookupOnly    bool       // never register a schema
	WriterSchemas []string   // other writers' schemas, to know by their fingerprints
}

// Codec encodes and decodes the values of Kafka records. It is safe for concurrent use.
type Codec struct {
	options       Options
	reader        *envelope.Reader
	headers       envelope.Cache[subject, []byte]
	trade, rate   *envelope.Type
	trades, rates *envelope.Target
}

type subject struct {
	topic  string
	record *envelope.Type
}

// New does not call the registry.
func New(options Options) (c *Codec, err error) {
	c = &Codec{options: options}
	var lookup envelope.Lookup
	if options.Registry != nil {
		registry, err := newFetcher(options.Registry)
		if err != nil {
			return nil, err
		}
		lookup = registry.lookup
	}
	c.reader, err = envelope.NewReader(library, lookup, options.WriterSchemas...)
	if err != nil {
		return nil, err
	}
	c.trade, err = library.View(reflect.TypeFor[trade](), reflect.TypeFor[schemas.Trade]())
	if err != nil {
		return nil, err
	}
	c.rate, err = library.View(reflect.TypeFor[rate](), reflect.TypeFor[schemas.Rate]())
	if err != nil {
		return nil, err
	}
	c.trades = c.reader.Target(c.trade)
	c.rates = c.reader.Target(c.rate)
	return c, nil
}

// Append appends a record for a topic, given by its full name. After an error, dst is as it was.
func (c *Codec) Append(ctx context.Context, dst []byte, topic string, record any) ([]byte, error) {
	if reject, is := record.(*schemas.Reject); is && reject != nil {
		record = legible(*reject)
	}
	t, address, err := typeOf(record)
	if err != nil {
		return dst, err
	}
	return c.append(ctx, dst, topic, t, address)
}

// legible keeps a reject that quotes bad input from being refused in its turn. Its key and value stay as they came.
func legible(r schemas.Reject) *schemas.Reject {
	for _, text := range []*string{&r.Family, &r.Index, &r.Reason} {
		*text = strings.ToValidUTF8(*text, "\uFFFD")
	}
	return &r
}

func (c *Codec) append(ctx context.Context, dst []byte, topic string, t *envelope.Type, record unsafe.Pointer) ([]byte, error) {
	if c.options.Registry == nil {
		return t.AppendAfter(dst, t.Header, record)
	}
	header, found := c.headers.Get(subject{topic, t})
	if !found {
		id, err := c.identify(ctx, topic+"-value", t)
		if err != nil {
			return dst, fmt.Errorf("writing %s to %s: %w", t.Schema.Name, topic, err)
		}
		header = envelope.RegistryHeader(id)
		c.headers.Put(subject{topic, t}, header)
	}
	return t.AppendAfter(dst, header, record)
}

// Decode overwrites a record. It reuses no memory of the old value, and keeps no part of data.
func (c *Codec) Decode(ctx context.Context, data []byte, record any) error {
	return c.reader.Decode(ctx, data, record)
}

// Marshal writes a record of any size in the single-object encoding.
func Marshal(record any) ([]byte, error) { return library.Marshal(record) }

// AppendMarshalled appends what Marshal gives. After an error, dst is as it was.
func AppendMarshalled(dst []byte, record any) ([]byte, error) {
	t, address, err := typeOf(record)
	if err != nil {
		return dst, err
	}
	return t.AppendAfter(dst, t.Header, address)
}

// Learn reads and checks the schemas of some records now, which would otherwise hold up their first use.
func Learn(records ...any) error {
	for _, record := range records {
		if _, _, err := newestTypeOf(record); err != nil {
			return err
		}
	}
	return nil
}

// Unmarshal reads what Marshal wrote, in this release or an earlier one.
func Unmarshal(data []byte, record any) error {
	return ownReader.Decode(context.Background(), data, record)
}

// typeOf returns the type that writes a record at its version, and the record's address.
func typeOf(record any) (*envelope.Type, unsafe.Pointer, error) {
	t, address, err := newestTypeOf(record)
	if err != nil {
		return nil, nil, err
	}
	t, err = t.For(address)
	return t, address, err
}

// newestTypeOf is typeOf at the newest version, whichever the record states.
func newestTypeOf(record any) (*envelope.Type, unsafe.Pointer, error) {
	goType, address, err := envelope.Pointer(record)
	if err != nil {
		return nil, nil, err
	}
	t, err := library.Type(goType)
	return t, address, err
}
