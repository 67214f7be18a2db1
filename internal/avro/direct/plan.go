// Package direct moves Go structs to and from Avro's binary encoding, with no generic values in between.
//
// A Plan is a flat list of steps, each of which reads or writes the field at an offset. It is compiled once for a
// writer's schema and a Go type, by Avro's rules of resolution. Tests hold it equal to goavro.
package direct

import (
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"unsafe"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// verb is what a step does: a do verb moves a field of that Go type, and a skip verb passes over a value that has no field.
type verb uint8

const (
	doBool verb = iota
	doInt32
	doInt64
	doInstant // an int64 of microseconds, written in another unit
	doTime
	doString
	doBytes
	doSymbol
	doISIN
	doFixed
	doDecimal
	doSlice
	doUnion // Its branches are lists of steps.
	doPointer
	doShared // a pointer that is never nil, to a record that is never changed
	doValid  // marks a NullDecimal as present
	doDefault
	doRefuse
	requireDefault // for a field that the version being written lacks
	skipVarint
	skipBytes
	skipFixed
	skipBlocks
)

// step reads or writes the field at an offset.
type step struct {
	verb   verb
	offset uintptr
	*detail
}

// detail is what a step needs besides its verb. Each verb uses a few of the fields.
type detail struct {
	path     string // the field's name in errors
	inner    []step // for an item, for what a pointer points to, or for a default
	quotes   bool   // inner has a quote's shape
	over     []step // passes over a shared item
	table    *itemTable
	branches [][]step
	goType   reflect.Type // of the slice, or of what the pointer points to
	goSize   int          // of an item, or of what the pointer points to
	size     int          // of a fixed on the wire; lengthFirst for bytes
	scale    int32        // the writer's
	digits   int          // the most before the point
	bound    *big.Int     // 10^digits, at the writer's scale
	one      knownNumber  // at the writer's scale
	repeats  bool         // its numbers are likely to come again
	perMilli int64        // the writer's units of time
	symbols  []string     // of the writer's enum
	literal  []byte       // a default, encoded
	refusal  error        // why this branch of a union cannot be read, or this field written
}

// Plan decodes one writer's records into one Go type.
type Plan struct {
	steps []step
	trade bool // the steps have a trade's shape
}

// Resolve plans how to read the writer's data into the Go type that reader was derived from.
func Resolve(writer, reader *avsc.Schema) (*Plan, error) {
	steps, err := resolve(writer, reader, place{})
	return &Plan{steps, isTrade(steps)}, err
}

// Decode fills a record, which must be of the plan's Go type and zero, from all of data. It keeps no part of data.
func (p *Plan) Decode(data []byte, record unsafe.Pointer) error {
	room := roomFor(len(data))
	at, err := decode(p.steps, data, 0, record, &room)
	if err == nil && at < len(data) {
		return fmt.Errorf("%d bytes are left over after the record", len(data)-at)
	}
	return err
}

// roomFor returns the bytes of memory that a record of that size may take.
func roomFor(size int) int {
	const smallRecord = 1 << 10
	return limits.DecodedPerByte * (size + smallRecord)
}

// DecodeFirst is Decode for data that may go on after a record of a size that Kafka takes.
func (p *Plan) DecodeFirst(data []byte, record unsafe.Pointer) (rest []byte, err error) {
	room := roomFor(min(len(data), limits.RecordBytes))
	at, err := decode(p.steps, data, 0, record, &room)
	if err != nil {
		return nil, err
	}
	return data[at:], nil
}

// Encoder writes one Go type by its own schema.
type Encoder struct{ steps []step }

// NewEncoder takes a schema that was derived from a Go type.
func NewEncoder(schema *avsc.Schema) (*Encoder, error) {
	steps, err := resolve(schema, schema, place{})
	return &Encoder{steps}, err
}

// Append appends a record, which must be of the encoder's Go type. After an error, dst is as it was.
func (e *Encoder) Append(dst []byte, record unsafe.Pointer) ([]byte, error) {
	out, err := encode(e.steps, dst, record)
	if err != nil {
		return dst, err
	}
	return out, nil
}

var (
	errShort   = errors.New("the data ends too soon")
	errRange   = errors.New("the number is out of range")
	errNoItem  = errors.New("an item is missing")
	errNotText = errors.New("the text is not UTF-8")
	errMemory  = fmt.Errorf("the record would take more than %d times its size in memory", limits.DecodedPerByte)
)

// fault is an error with the field where it arose.
type fault struct {
	path string
	err  error
}

func (f *fault) Error() string { return "field " + f.path + ": " + f.err.Error() }
func (f *fault) Unwrap() error { return f.err }

func faultAt(path string, err error) error {
	if _, placed := errors.AsType[*fault](err); placed || path == "" {
		return err
	}
	return &fault{path, err}
}
