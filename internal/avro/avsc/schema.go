// Package avsc models Avro schemas. They come from a schema's text or from a Go type, and go out as text,
// as a fingerprint, or as a verdict on whether two of them are compatible.
package avsc

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/divisor-index/divisor/internal/index/version"
)

// Kind is one of Avro's types.
type Kind string

// Avro's types.
const (
	Null    Kind = "null"
	Boolean Kind = "boolean"
	Int     Kind = "int"
	Long    Kind = "long"
	Float   Kind = "float"
	Double  Kind = "double"
	Bytes   Kind = "bytes"
	String  Kind = "string"
	Record  Kind = "record"
	Enum    Kind = "enum"
	Fixed   Kind = "fixed"
	Array   Kind = "array"
	Map     Kind = "map"
	Union   Kind = "union"
)

// The logical types that our own schemas use.
const (
	Decimal   = "decimal"
	Date      = "date"
	Timestamp = "timestamp-micros"
)

// Schema is a type. It never contains itself.
type Schema struct {
	Kind      Kind
	Logical   string
	Precision int
	Scale     int
	Name      string // with its namespace
	Aliases   []string
	Doc       string
	Fields    []Field
	Later     []Field // the fields of its Go type that the version of this schema lacks
	Symbols   []string
	Size      int
	Items     *Schema // of an array or a map
	Branches  []*Schema
	Go        reflect.Type // nil if the schema came from text
}

// Field is a field of a record.
type Field struct {
	Name       string
	Aliases    []string
	Doc        string
	Type       *Schema
	Default    any // as JSON has it, with json.Number for numbers
	HasDefault bool
	Since      version.Number // the version that added it; 0 for the first
	Go         reflect.StructField
}

// Matches reports whether two records go by the same name or alias, namespaces aside.
func (s *Schema) Matches(other *Schema) bool {
	has := func(s *Schema, name string) bool {
		return slices.ContainsFunc(append([]string{s.Name}, s.Aliases...), func(n string) bool { return ShortName(n) == ShortName(name) })
	}
	return has(s, other.Name) || has(other, s.Name)
}

// Source returns the place of the field of s that fills a reader's field, or -1. A name leads over an alias.
func (s *Schema) Source(reader *Field) int {
	if at := slices.IndexFunc(s.Fields, func(f Field) bool { return f.Name == reader.Name }); at >= 0 {
		return at
	}
	return slices.IndexFunc(s.Fields, func(f Field) bool {
		return slices.Contains(reader.Aliases, f.Name) || slices.Contains(f.Aliases, reader.Name)
	})
}

// ShortName drops a name's namespace.
func ShortName(name string) string { return name[strings.LastIndexByte(name, '.')+1:] }

// String names the type in a message.
func (s *Schema) String() string {
	switch {
	case s.Logical == Decimal:
		return "decimal(" + strconv.Itoa(s.Precision) + "," + strconv.Itoa(s.Scale) + ")"
	case s.Logical != "":
		return s.Logical
	case s.Name != "":
		return s.Name
	case s.Items != nil:
		return string(s.Kind) + " of " + s.Items.String()
	case s.Kind == Union:
		names := make([]string, len(s.Branches))
		for i, branch := range s.Branches {
			names[i] = branch.String()
		}
		return strings.Join(names, " or ")
	}
	return string(s.Kind)
}
