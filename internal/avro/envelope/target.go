package envelope

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"sync/atomic"
	"unsafe"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/direct"
)

// ErrUnknownFingerprint says that a record in the single-object encoding names a schema that the reader lacks.
var ErrUnknownFingerprint = errors.New("no known schema has the fingerprint")

// ErrNoRegistry says that a record names a schema of a registry, and the reader has none.
var ErrNoRegistry = errors.New("none is configured")

// ErrStray marks bytes that are no record of the wanted type, whatever the release, the settings or the registry.
// The verdict follows from the bytes alone, so every reader comes to the same one.
var ErrStray = errors.New("the value is no record of this topic")

// stray is an ErrStray in words of its own.
type stray struct{ error }

func (stray) Is(target error) bool { return target == ErrStray }

var errNoHeader = stray{errors.New("the value is neither in Avro's single-object encoding nor in the Confluent wire format")}

// Target decodes into one Go type.
type Target struct {
	reader  *Reader
	own     *Type
	writers Cache[writerKey, *writer]

	latest     atomic.Pointer[writer] // of a value with a header
	latestBare atomic.Pointer[writer] // of one without
}

// writerKey is how records name their schema: in the bytes that start the value, or else beside it.
type writerKey struct {
	header string
	beside Reference
}

// writer is how to read the records that name one schema.
type writer struct {
	writerKey
	plan *direct.Plan
	err  error // why none of them can be read
}

// Target returns a decoder for one type, which spares the hottest records a lookup.
func (r *Reader) Target(t *Type) *Target { return &Target{reader: r, own: t} }

// Decode fills a zero record of the target's type.
func (t *Target) Decode(ctx context.Context, data []byte, record unsafe.Pointer) (err error) {
	w := t.latest.Load()
	if w == nil || len(data) < len(w.header) || string(data[:len(w.header)]) != w.header {
		w, err = t.writerOf(ctx, writerKey{header: string(headerOf(data))})
		if err != nil {
			return t.fault(err)
		}
		t.latest.Store(w)
	}
	return t.fault(w.plan.Decode(data[len(w.header):], record))
}

// Latest returns the header of the last value that Decode took, and its writer's plan. That is nil before the first.
func (t *Target) Latest() (header string, plan *direct.Plan) {
	w := t.latest.Load()
	if w == nil {
		return "", nil
	}
	return w.header, w.plan
}

// DecodeBare is Decode for a value with no header, whose schema is named beside it.
func (t *Target) DecodeBare(ctx context.Context, schema Reference, data []byte, record unsafe.Pointer) (err error) {
	w := t.latestBare.Load()
	if w == nil || w.beside != schema {
		w, err = t.writerOf(ctx, writerKey{beside: schema})
		if err != nil {
			return t.fault(err)
		}
		t.latestBare.Store(w)
	}
	return t.fault(w.plan.Decode(data, record))
}

func (t *Target) fault(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("reading %s: %w", t.own.Schema.Name, err)
}

// headerOf returns the bytes that start a value and name its schema, or nil if it has none.
func headerOf(data []byte) []byte {
	switch {
	case len(data) >= singleObjectSize && string(data[:2]) == singleObjectMark:
		return data[:singleObjectSize]
	case len(data) >= registrySize && data[0] == 0:
		return data[:registrySize]
	}
	return nil
}

func (t *Target) writerOf(ctx context.Context, key writerKey) (*writer, error) {
	if w, found := t.writers.Get(key); found {
		return w, w.err
	}
	w := &writer{writerKey: key}
	var err error
	switch {
	case key.beside.Kind != 0:
		err = t.resolveReference(ctx, key.beside, w)
	case len(key.header) == registrySize:
		err = t.resolveReference(ctx, IDIn([]byte(key.header)), w)
	case len(key.header) == singleObjectSize:
		err = t.resolveFingerprint(w)
	default:
		err = errNoHeader
	}
	if err != nil {
		return nil, err
	}
	t.writers.Put(key, w)
	return w, w.err
}

func (t *Target) resolveFingerprint(w *writer) (err error) {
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
	if w.err != nil && !schema.Matches(t.own.Schema) {
		w.err = stray{w.err}
	}
	return nil
}

// resolveReference returns the errors that are not worth keeping, and leaves in w those that are.
// A schema of another type is no ErrStray here: the registry may be the wrong one.
func (t *Target) resolveReference(ctx context.Context, reference Reference, w *writer) error {
	switch {
	case reference.Number < 0:
		return stray{fmt.Errorf("the value names schema %s, and no registry gives a negative ID: it may lack its header", reference)}
	case t.reader.lookup == nil:
		return fmt.Errorf("the value names schema %s of a schema registry, and %w", reference, ErrNoRegistry)
	}
	texts, err := t.reader.lookup(ctx, reference)
	if err != nil {
		return fmt.Errorf("schema %s: %w", reference, err)
	}
	schema, err := avsc.Parse(texts...)
	if err == nil {
		w.plan, err = direct.Resolve(schema, t.own.Schema)
	}
	if err != nil {
		w.err = fmt.Errorf("schema %s: %w", reference, err)
	}
	return nil
}
