package direct

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// place is where a value lies: its offset in the nearest struct that has memory of its own, and its name in messages.
type place struct {
	offset uintptr
	path   string
}

func (p place) step(v verb, d detail) []step {
	d.path = p.path
	return []step{{v, p.offset, &d}}
}

func (p place) field(f *avsc.Field) place {
	return place{p.offset + f.Go.Offset, strings.TrimPrefix(p.path+"."+f.Name, ".")}
}

func (p place) mismatch(writer, reader *avsc.Schema) error {
	return faultAt(p.path, fmt.Errorf("%.200s cannot be read as %s", writer, reader))
}

// resolve returns the steps that move a value of the writer's type to or from the reader's Go type.
func resolve(writer, reader *avsc.Schema, at place) ([]step, error) {
	switch {
	case writer.Kind == avsc.Union:
		return resolveBranches(writer, reader, at)
	case reader.Kind == avsc.Union:
		return resolveOptional(writer, reader, at)
	case reader.Kind == avsc.Record && writer.Kind == avsc.Record && reader.Matches(writer):
		return resolveFields(writer, reader, at)
	case reader.Kind == avsc.Array && writer.Kind == avsc.Array:
		return resolveItems(writer, reader, at)
	case reader.Logical == avsc.Decimal && writer.Logical == avsc.Decimal:
		return resolveDecimal(writer, reader, at)
	case reader.Logical == avsc.Decimal || writer.Logical == avsc.Decimal:
		// Bytes that state no scale could be any number.
		return nil, at.mismatch(writer, reader)
	}
	if steps := resolveLeaf(writer, reader, at); steps != nil {
		return steps, nil
	}
	return nil, at.mismatch(writer, reader)
}

// resolveItems plans a slice of values, or of pointers to shared ones.
func resolveItems(writer, reader *avsc.Schema, at place) ([]step, error) {
	item := place{path: at.path}
	inner, err := resolve(writer.Items, reader.Items, item)
	if reader.Go.Elem().Kind() == reflect.Pointer {
		record := reader.Items.Go
		inner = item.step(doShared, detail{inner: inner, over: skip(writer.Items, item), table: new(itemTable), goType: record, goSize: int(record.Size())})
	}
	return at.step(doSlice, detail{inner: inner, quotes: isQuote(inner), goType: reader.Go, goSize: int(reader.Go.Elem().Size())}), err
}

// resolveBranches refuses a branch that does not fit only when a record takes it, as Avro does.
func resolveBranches(writer, reader *avsc.Schema, at place) ([]step, error) {
	branches := make([][]step, len(writer.Branches))
	fits := false
	for i, branch := range writer.Branches {
		steps, err := resolve(branch, reader, at)
		if err != nil {
			steps = at.step(doRefuse, detail{refusal: err})
		}
		branches[i] = steps
		fits = fits || err == nil
	}
	if !fits {
		return nil, at.mismatch(writer, reader)
	}
	return at.step(doUnion, detail{branches: branches}), nil
}

// resolveOptional plans a pointer or a NullDecimal.
func resolveOptional(writer, reader *avsc.Schema, at place) ([]step, error) {
	value := reader.Branches[1]
	switch {
	case writer.Kind == avsc.Null:
		return nil, nil
	case reader.Go == avsc.GoNullDecimal:
		var n decimal.NullDecimal
		steps, err := resolve(writer, value, place{at.offset + unsafe.Offsetof(n.Decimal), at.path})
		return append(place{at.offset + unsafe.Offsetof(n.Valid), at.path}.step(doValid, detail{}), steps...), err
	}
	inner, err := resolve(writer, value, place{path: at.path})
	pointer := detail{inner: inner, goType: value.Go, goSize: int(value.Go.Size())}
	if !reader.Go.Implements(reflect.TypeFor[immutable]()) {
		return at.step(doPointer, pointer), err
	}
	pointer.over = skip(writer, place{path: at.path})
	pointer.table = new(itemTable)
	return at.step(doShared, pointer), err
}

// resolveFields first gives defaults to the fields that the writer lacks, then takes the writer's in their order.
func resolveFields(writer, reader *avsc.Schema, at place) (steps []step, err error) {
	targets := make([]*avsc.Field, len(writer.Fields))
	for i := range reader.Fields {
		field := &reader.Fields[i]
		source := writer.Source(field)
		switch {
		case source >= 0 && targets[source] != nil:
			return nil, faultAt(at.field(field).path, fmt.Errorf("its alias makes one field stand for both this and %s", targets[source].Name))
		case source >= 0:
			targets[source] = field
		case !field.HasDefault:
			return nil, faultAt(at.field(field).path, errors.New("it is required, and the writer's schema lacks it"))
		default:
			inner, err := resolve(field.Type, field.Type, at.field(field))
			if err != nil {
				return nil, err
			}
			steps = append(steps, at.field(field).step(doDefault, detail{inner: inner, literal: appendDefault(nil, field.Type, field.Default)})...)
		}
	}
	for i, target := range targets {
		written := &writer.Fields[i]
		if target == nil {
			steps = append(steps, skip(written.Type, place{path: fmt.Sprintf("%.60s", written.Name)})...)
			continue
		}
		more, err := resolve(written.Type, target.Type, at.field(target))
		if err != nil {
			return nil, err
		}
		steps = append(steps, more...)
	}
	more, err := requireDefaults(reader.Later, at)
	return append(steps, more...), err
}

// requireDefaults plans the writing of fields that a version lacks: nothing is written, so nothing may be in them.
func requireDefaults(fields []avsc.Field, at place) (steps []step, err error) {
	for i := range fields {
		field := &fields[i]
		if field.Go.Type == avsc.GoVersion {
			continue
		}
		inner, err := resolve(field.Type, field.Type, at.field(field))
		if err != nil {
			return nil, err
		}
		steps = append(steps, at.field(field).step(requireDefault, detail{
			inner:   inner,
			literal: appendDefault(nil, field.Type, field.Default),
			refusal: (field.Since - 1).Require(field.Since, "a value in it"),
		})...)
	}
	return steps, nil
}

// appendDefault encodes one of the defaults that avsc.FromType gives.
func appendDefault(dst []byte, s *avsc.Schema, value any) []byte {
	switch value := value.(type) {
	case bool:
		return appendBool(dst, value)
	case string:
		return append(binary.AppendVarint(dst, int64(len(value))), value...)
	case json.Number:
		n, _ := value.Int64()
		return binary.AppendVarint(dst, n)
	case map[string]any:
		for _, field := range s.Fields {
			dst = appendDefault(dst, field.Type, value[field.Name])
		}
		return dst
	}
	return append(dst, 0) // null, or an empty array
}

func resolveDecimal(writer, reader *avsc.Schema, at place) ([]step, error) {
	d := detail{size: lengthFirst, scale: int32(writer.Scale), digits: reader.Precision - reader.Scale}
	if writer.Kind == avsc.Fixed {
		d.size = writer.Size
	} else if writer.Kind != avsc.Bytes {
		return nil, at.mismatch(writer, reader)
	}
	if writer.Scale > limits.DecimalScale {
		return nil, faultAt(at.path, fmt.Errorf("the scale %d is above %d", writer.Scale, limits.DecimalScale))
	}
	d.bound = new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(d.digits+writer.Scale)), nil)
	if reader.Go == avsc.GoFixed {
		return at.step(doFixed, d), nil
	}
	// Shares and factors come back in index after index, and the traded weights of a batch's levels in batch after batch.
	const weightScale = 6
	isInRow := strings.Contains(at.path, ".")
	d.repeats = d.scale == exact.FinePlaces || d.scale == weightScale && isInRow
	d.knowOne()
	return at.step(doDecimal, d), nil
}

// A long that states no unit is taken to be in the reader's, as Avro has it. A local timestamp names no instant.
var unitsPerMilli = map[string]int64{"timestamp-millis": 1, avsc.Timestamp: 1e3, "": 1e3, "timestamp-nanos": 1e6}

// resolveLeaf returns nil if the writer's type cannot be read as the reader's, as in the empty cases below.
func resolveLeaf(writer, reader *avsc.Schema, at place) []step {
	whole := writer.Kind == avsc.Int || (writer.Kind == avsc.Long && reader.Kind == avsc.Long)
	counted := writer.Kind == avsc.String || writer.Kind == avsc.Bytes
	perMilli := unitsPerMilli[writer.Logical]
	switch {
	case reader.Kind == avsc.Boolean && writer.Kind == avsc.Boolean:
		return at.step(doBool, detail{})
	case reader.Logical == avsc.Timestamp && (!whole || perMilli == 0):
	case reader.Go == avsc.GoTime:
		return at.step(doTime, detail{perMilli: perMilli})
	case reader.Logical == avsc.Timestamp && perMilli != 1e3:
		return at.step(doInstant, detail{perMilli: perMilli})
	case reader.Logical == avsc.Date && !slices.Contains([]string{"", avsc.Date}, writer.Logical):
	case whole && (reader.Kind == avsc.Int || reader.Kind == avsc.Long):
		if reader.Go.Size() == 4 {
			return at.step(doInt32, detail{})
		}
		return at.step(doInt64, detail{})
	case reader.Go == avsc.GoISIN:
		if counted {
			return at.step(doISIN, detail{})
		}
	case reader.Kind == avsc.String && counted:
		return at.step(doString, detail{})
	case reader.Kind == avsc.String && writer.Kind == avsc.Enum:
		return at.step(doSymbol, detail{symbols: writer.Symbols})
	case reader.Kind == avsc.Bytes && counted:
		return at.step(doBytes, detail{})
	}
	return nil
}

// skip gives no step to a value that takes no bytes, so the work of skipping is bounded by the data's length.
func skip(s *avsc.Schema, at place) (steps []step) {
	switch s.Kind {
	case avsc.Int, avsc.Long, avsc.Enum:
		return at.step(skipVarint, detail{})
	case avsc.Bytes, avsc.String:
		return at.step(skipBytes, detail{})
	case avsc.Array:
		return at.step(skipBlocks, detail{inner: skip(s.Items, at)})
	case avsc.Map:
		return at.step(skipBlocks, detail{inner: append(at.step(skipBytes, detail{}), skip(s.Items, at)...)})
	case avsc.Union:
		branches := make([][]step, len(s.Branches))
		for i, branch := range s.Branches {
			branches[i] = skip(branch, at)
		}
		return at.step(doUnion, detail{branches: branches})
	case avsc.Record:
		for i := range s.Fields {
			steps = append(steps, skip(s.Fields[i].Type, at)...)
		}
		return steps
	}
	if size := map[avsc.Kind]int{avsc.Boolean: 1, avsc.Float: 4, avsc.Double: 8, avsc.Fixed: s.Size}[s.Kind]; size > 0 {
		return at.step(skipFixed, detail{size: size})
	}
	return nil
}
