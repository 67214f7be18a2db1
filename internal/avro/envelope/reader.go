// Package envelope deals with the header that names a record's schema. It takes records in Avro's single-object
// encoding or in the Confluent wire format, finds the writer's schema, and gives Go structs.
//
// It knows no record type and no registry client, so that the public package schemas can build on it.
package envelope

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/direct"
)

const (
	singleObjectMark = "\xc3\x01" // A fingerprint of 8 bytes follows.
	singleObjectSize = 10
	registrySize     = 5 // a zero, and an ID of 4 bytes
)

// ErrUnknownFingerprint says that a record in the single-object encoding names a schema that the reader lacks.
var ErrUnknownFingerprint = errors.New("no known schema has the fingerprint")

// RegistryHeader returns the Confluent header for a schema's ID.
func RegistryHeader(id int) []byte { return binary.BigEndian.AppendUint32([]byte{0}, uint32(id)) }

// Lookup returns the text of a registered schema, after those that it refers to.
type Lookup func(ctx context.Context, id int) ([]string, error)

// Reader decodes records of any compatible writer. It is safe for concurrent use.
type Reader struct {
	library *Library
	lookup  Lookup
	others  map[uint64]*avsc.Schema
	targets Cache[reflect.Type, *Target]
}

// NewReader takes a registry's lookup or nil, and other writers' schemas to know by their fingerprints.
func NewReader(library *Library, lookup Lookup, others ...string) (*Reader, error) {
	r := &Reader{library: library, lookup: lookup, others: map[uint64]*avsc.Schema{}}
	for i, text := range others {
		if err := r.add(text); err != nil {
			return nil, fmt.Errorf("writer schema %d: %w", i+1, err)
		}
	}
	return r, nil
}

func (r *Reader) add(text string) error {
	schema, err := avsc.Parse(text)
	if err != nil {
		return err
	}
	for _, fingerprint := range fingerprints(schema, text) {
		twin, err := r.byFingerprint(fingerprint)
		if err != nil {
			return err
		}
		if twin != nil && !avsc.SameMeaning(twin, schema) {
			return fmt.Errorf("it has the fingerprint of another %s, with other scales or units, so their records cannot be told apart: "+
				"give it a namespace of its own", twin.Name)
		}
		r.others[fingerprint] = schema
	}
	return nil
}

func (r *Reader) byFingerprint(fingerprint uint64) (*avsc.Schema, error) {
	if schema := r.others[fingerprint]; schema != nil {
		return schema, nil
	}
	ours, err := r.library.all()
	return ours[fingerprint], err
}

// Decode overwrites a *T. It reuses no memory of the old value, and keeps no part of data.
func (r *Reader) Decode(ctx context.Context, data []byte, record any) error {
	goType, address, err := Pointer(record)
	if err != nil {
		return err
	}
	target, found := r.targets.Get(goType)
	if !found {
		t, err := r.library.Type(goType)
		if err != nil {
			return err
		}
		target = r.Target(t)
		r.targets.Put(goType, target)
	}
	reflect.ValueOf(record).Elem().SetZero()
	if err := target.Decode(ctx, data, address); err != nil {
		return err
	}
	return target.own.checkVersion(address)
}

// Target decodes into one Go type.
type Target struct {
	reader  *Reader
	own     *Type
	latest  atomic.Pointer[writer]
	writers Cache[string, *writer]
}

// writer is how to read the records that start with one header.
type writer struct {
	header string
	plan   *direct.Plan
	err    error // why no record with this header can be read
}

// Target returns a decoder for one type, which spares the hottest records a lookup.
func (r *Reader) Target(t *Type) *Target { return &Target{reader: r, own: t} }

// Decode fills a zero record of the target's type.
func (t *Target) Decode(ctx context.Context, data []byte, record unsafe.Pointer) (err error) {
	w := t.latest.Load()
	if w == nil || len(data) < len(w.header) || string(data[:len(w.header)]) != w.header {
		w, err = t.writerOf(ctx, data)
		if err != nil {
			return fmt.Errorf("reading %s: %w", t.own.Schema.Name, err)
		}
		t.latest.Store(w)
	}
	err = w.plan.Decode(data[len(w.header):], record)
	if err != nil {
		return fmt.Errorf("reading %s: %w", t.own.Schema.Name, err)
	}
	return nil
}

func (t *Target) writerOf(ctx context.Context, data []byte) (*writer, error) {
	var header []byte
	switch {
	case len(data) >= singleObjectSize && string(data[:2]) == singleObjectMark:
		header = data[:singleObjectSize]
	case len(data) >= registrySize && data[0] == 0:
		header = data[:registrySize]
	default:
		return nil, errors.New("the value is neither in Avro's single-object encoding nor in the Confluent wire format")
	}
	w, found := t.writers.Get(string(header))
	if found {
		return w, w.err
	}
	w = &writer{header: string(header)}
	resolve := t.resolveFingerprint
	if len(header) == registrySize {
		resolve = t.resolveID
	}
	if err := resolve(ctx, w); err != nil {
		return nil, err
	}
	t.writers.Put(w.header, w)
	return w, w.err
}

func (t *Target) resolveFingerprint(_ context.Context, w *writer) (err error) {
	schema := t.own.Schema
	fingerprint := binary.LittleEndian.Uint64([]byte(w.header[2:]))
	if w.header != string(t.own.Header) {
		schema, err = t.reader.byFingerprint(fingerprint)
		if err != nil {
			return err
		}
	}
	if schema == nil {
		return fmt.Errorf("%w %016x: if a later release wrote it, upgrade; else give its text as a writer schema, or use a schema registry",
			ErrUnknownFingerprint, fingerprint)
	}
	w.plan, w.err = direct.Resolve(schema, t.own.Schema)
	return nil
}

// resolveID returns the errors that may pass, and leaves in w those that will not.
func (t *Target) resolveID(ctx context.Context, w *writer) error {
	id := int(binary.BigEndian.Uint32([]byte(w.header[1:])))
	if t.reader.lookup == nil {
		return fmt.Errorf("the value names schema %d of a schema registry, and none is configured", id)
	}
	texts, err := t.reader.lookup(ctx, id)
	if err != nil {
		return fmt.Errorf("schema %d: %w", id, err)
	}
	schema, err := avsc.Parse(texts...)
	if err == nil {
		w.plan, err = direct.Resolve(schema, t.own.Schema)
	}
	if err != nil {
		w.err = fmt.Errorf("schema %d: %w", id, err)
	}
	return nil
}
