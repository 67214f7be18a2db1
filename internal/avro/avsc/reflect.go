package avsc

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// The Go types that are not mapped by their kind.
var (
	GoDecimal     = reflect.TypeFor[decimal.Decimal]()
	GoNullDecimal = reflect.TypeFor[decimal.NullDecimal]()
	GoFixed       = reflect.TypeFor[exact.Fixed]()
	GoTime        = reflect.TypeFor[time.Time]()
	GoISIN        = reflect.TypeFor[market.ISIN]()
	GoVersion     = reflect.TypeFor[version.Number]()
	goDate        = reflect.TypeFor[calendar.Date]()
	goInstant     = reflect.TypeFor[calendar.Instant]()
)

const (
	narrowDigits = 38 // the most that databases commonly take
	wideDigits   = 76
)

// FromType derives the schema of a struct from its exported fields. Their tag avro may hold,
// with commas between: required, default=VALUE, scale=N, alias=NAME, since=VERSION.
func FromType(t reflect.Type) (*Schema, error) { return FromTypeAt(t, version.Newest) }

// FromTypeAt derives the schema that a struct has at a version: without the fields that later ones added.
func FromTypeAt(t reflect.Type, number version.Number) (*Schema, error) {
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("%s is not a struct", t)
	}
	d := deriver{number: number, seen: map[reflect.Type]*Schema{}}
	schema, err := d.record(t)
	if err == nil && number > version.First {
		for _, record := range d.seen {
			unshadow(record)
		}
	}
	return schema, err
}

// deriver derives one schema.
type deriver struct {
	number version.Number
	seen   map[reflect.Type]*Schema // the records so far, and nil for those that are being derived
}

func (d deriver) record(t reflect.Type) (*Schema, error) {
	if known, seen := d.seen[t]; known != nil {
		return known, nil
	} else if seen || t.Name() == "" {
		return nil, fmt.Errorf("%s must have a name, and not contain itself", t)
	}
	for other := range d.seen {
		if other.Name() == t.Name() {
			return nil, fmt.Errorf("%s and %s would have the same name in one schema", other, t)
		}
	}
	d.seen[t] = nil
	s := &Schema{Kind: Record, Name: recordName(t.Name()), Go: t}
	for field := range t.Fields() {
		if !field.IsExported() {
			continue
		}
		f, err := d.field(field)
		if err != nil {
			return nil, fmt.Errorf("%s.%s: %w", t, field.Name, err)
		}
		if f.Since > d.number {
			s.Later = append(s.Later, f)
		} else {
			s.Fields = append(s.Fields, f)
		}
	}
	if len(s.Fields) == 0 {
		return nil, fmt.Errorf("%s has no exported field", t)
	}
	d.seen[t] = s
	return s, nil
}

func (d deriver) field(field reflect.StructField) (f Field, err error) {
	f = Field{Name: SnakeCase(field.Name), HasDefault: true, Go: field}
	scale := -1 // none is stated
	given := "" // the default, as the tag has it
	for option := range strings.SplitSeq(field.Tag.Get("avro"), ",") {
		switch key, value, _ := strings.Cut(option, "="); key {
		case "":
		case "required":
			f.HasDefault = false
		case "default":
			given = value
		case "alias":
			f.Aliases = append(f.Aliases, value)
		case "since":
			number, err := strconv.Atoi(value)
			if err != nil || number <= int(version.First) || number > int(version.Newest) {
				return f, fmt.Errorf("since must be a version after the first, not %q", value)
			}
			f.Since = version.Number(number)
		case "scale":
			scale, err = strconv.Atoi(value)
			if err != nil || scale < 0 || scale > narrowDigits {
				return f, fmt.Errorf("scale must be from 0 to %d, not %q", narrowDigits, value)
			}
		default:
			return f, fmt.Errorf("unknown option %q in the tag avro", option)
		}
	}
	f.Type, err = d.derive(field.Type, scale)
	if err != nil {
		return f, err
	}
	f.Default, err = defaultOf(f.Type, given)
	return f, err
}

func (d deriver) derive(t reflect.Type, scale int) (*Schema, error) {
	if s := leaf(t, scale); s != nil {
		s.Go = t
		return s, nil
	}
	switch {
	case t == GoNullDecimal:
		value, err := d.derive(GoDecimal, scale)
		return &Schema{Kind: Union, Branches: []*Schema{{Kind: Null}, value}, Go: t}, err
	case t.Kind() == reflect.Pointer && t.Elem().Kind() != reflect.Pointer && t.Elem() != GoNullDecimal:
		value, err := d.derive(t.Elem(), scale)
		return &Schema{Kind: Union, Branches: []*Schema{{Kind: Null}, value}, Go: t}, err
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Pointer: // of shared records, none of which is nil
		items, err := d.derive(t.Elem().Elem(), scale)
		return &Schema{Kind: Array, Items: items, Go: t}, err
	case t.Kind() == reflect.Slice:
		items, err := d.derive(t.Elem(), scale)
		return &Schema{Kind: Array, Items: items, Go: t}, err
	case t.Kind() == reflect.Struct:
		return d.record(t)
	}
	return nil, fmt.Errorf("%s has no Avro type: use bool, int32, int64, int, string, a decimal, a slice, a pointer or a struct", t)
}

func leaf(t reflect.Type, scale int) *Schema {
	switch kind := t.Kind(); {
	case t == GoDecimal && scale < 0:
		return &Schema{Kind: Bytes, Logical: Decimal, Precision: wideDigits, Scale: exact.FinePlaces}
	case t == GoDecimal:
		return &Schema{Kind: Bytes, Logical: Decimal, Precision: narrowDigits, Scale: scale}
	case t == GoFixed:
		return &Schema{Kind: Bytes, Logical: Decimal, Precision: narrowDigits, Scale: exact.Places}
	case t == goDate:
		return &Schema{Kind: Int, Logical: Date}
	case t == goInstant || t == GoTime:
		return &Schema{Kind: Long, Logical: Timestamp}
	case t == GoISIN || kind == reflect.String:
		return &Schema{Kind: String}
	case kind == reflect.Bool:
		return &Schema{Kind: Boolean}
	case kind == reflect.Int32:
		return &Schema{Kind: Int}
	case kind == reflect.Int64 || kind == reflect.Int:
		return &Schema{Kind: Long}
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return &Schema{Kind: Bytes}
	}
	return nil
}

func defaultOf(s *Schema, given string) (any, error) {
	switch {
	case given == "":
		return zero(s), nil
	case s.Kind == String:
		return given, nil
	case s.Kind == Boolean:
		return strconv.ParseBool(given)
	case s.Kind == Int || s.Kind == Long:
		n, err := strconv.ParseInt(given, 10, 32)
		return json.Number(strconv.FormatInt(n, 10)), err
	}
	return nil, fmt.Errorf("a %s takes no default but its zero", s)
}

func zero(s *Schema) any {
	switch s.Kind {
	case Boolean:
		return false
	case Int, Long:
		return json.Number("0")
	case String, Bytes:
		if s.Logical == Decimal {
			return "\x00"
		}
		return ""
	case Array:
		return []any{}
	case Record:
		fields := map[string]any{}
		for _, field := range s.Fields {
			fields[field.Name] = field.Default
		}
		return fields
	}
	return nil
}

// SnakeCase turns FreeFloat into free_float, FXRate into fx_rate, and ISINs into isins.
func SnakeCase(name string) string {
	var out strings.Builder
	letters := []rune(name)
	for i, letter := range letters {
		startsWord := i+1 < len(letters) && unicode.IsLower(letters[i+1]) && string(letters[i+1:]) != "s"
		if i > 0 && unicode.IsUpper(letter) && (!unicode.IsUpper(letters[i-1]) || startsWord) {
			out.WriteByte('_')
		}
		out.WriteRune(unicode.ToLower(letter))
	}
	return out.String()
}
