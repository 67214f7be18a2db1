package parquet

import (
	"encoding/binary"
	"errors"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// The types of Thrift's compact protocol that Parquet's headers use.
const (
	thriftTrue = iota + 1
	thriftFalse
	thriftByte
	thriftInt16
	thriftInt32
	thriftInt64
	thriftDouble
	thriftBytes
	thriftList
	thriftSet
	_ // a map
	thriftStruct
)

var errHeader = errors.New("a header cannot be read")

// walker passes over a header before the library decodes it, since that allocates whatever length is claimed.
type walker struct {
	rest    []byte
	structs int
	bad     bool
}

// headerLength returns how many bytes the header at the start of the data takes.
func headerLength(data []byte) (int, error) {
	w := walker{rest: data}
	w.value(thriftStruct, 0)
	switch {
	case w.structs > limits.ParquetParts:
		return 0, overLimit("its footer has over %d parts: save it in larger row groups", limits.ParquetParts)
	case w.bad:
		return 0, errHeader
	}
	return len(data) - len(w.rest), nil
}

func (w *walker) take(n uint64) []byte {
	if n > uint64(len(w.rest)) {
		w.bad = true
		return []byte{0}
	}
	taken := w.rest[:n]
	w.rest = w.rest[n:]
	return taken
}

func (w *walker) number() uint64 {
	n, size := binary.Uvarint(w.rest)
	if size <= 0 {
		w.bad = true
		return 0
	}
	w.rest = w.rest[size:]
	return n
}

func (w *walker) value(kind byte, depth int) {
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		w.take(1)
	case thriftInt16, thriftInt32, thriftInt64:
		w.number()
	case thriftDouble:
		w.take(8)
	case thriftBytes:
		w.take(w.number())
	case thriftList, thriftSet:
		w.list(depth + 1)
	case thriftStruct:
		w.fields(depth + 1)
	default:
		w.bad = true
	}
}

func (w *walker) list(depth int) {
	head := w.take(1)[0]
	count := uint64(head >> 4)
	if count == 15 {
		count = w.number()
	}
	w.bad = w.bad || depth > limits.SchemaDepth
	for ; count > 0 && !w.bad; count-- {
		w.value(head&15, depth)
	}
}

func (w *walker) fields(depth int) {
	w.structs++
	w.bad = w.bad || depth > limits.SchemaDepth || w.structs > limits.ParquetParts
	for !w.bad {
		head := w.take(1)[0]
		if head == 0 {
			return
		}
		if head>>4 == 0 {
			w.number() // the field's number, in full
		}
		if kind := head & 15; kind != thriftTrue && kind != thriftFalse { // A field's type holds its truth.
			w.value(kind, depth)
		}
	}
}
