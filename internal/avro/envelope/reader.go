// Package envelope deals with the header that names a record's schema. It takes records in Avro's single-object
// encoding or in the Confluent wire format, finds the writer's schema, and gives Go structs.
//
// It knows no record type and no registry client, so that the public package schemas can build on it.
package envelope

import (
	"context"
	"fmt"
	"reflect"

	"github.com/divisor-index/divisor/internal/avro/avsc"
)

const (
	singleObjectMark = "\xc3\x01" // A fingerprint of 8 bytes follows.
	singleObjectSize = 10
	registrySize     = 5 // a zero, and an ID of 4 bytes
)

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

// Reusable is a record that lends memory to the next one that is decoded into it.
type Reusable interface {
	// Reset empties the record, but may leave its slices their room.
	Reset()
}

// Decode overwrites a *T. It keeps no part of data, and reuses no memory of the old value unless that is Reusable.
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
	if reusable, is := record.(Reusable); is {
		reusable.Reset()
	} else {
		reflect.ValueOf(record).Elem().SetZero()
	}
	if err := target.Decode(ctx, data, address); err != nil {
		return err
	}
	return target.own.checkVersion(address)
}
