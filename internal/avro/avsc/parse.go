package avsc

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// Parse reads the last text's schema. The texts before it define types that it refers to.
//
// It takes a writer's defaults unchecked, since no reader uses them and feeds' schemas often get them wrong.
func Parse(texts ...string) (*Schema, error) {
	p := parser{named: map[string]*Schema{}}
	var schema *Schema
	size := 0
	for _, text := range texts {
		size += len(text)
		if size > limits.SchemaBytes {
			return nil, fmt.Errorf("the schema is longer than %d bytes", limits.SchemaBytes)
		}
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		var tree any
		err := decoder.Decode(&tree)
		if err != nil {
			return nil, fmt.Errorf("the schema is not JSON: %w", err)
		}
		if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
			return nil, errors.New("the schema has text after its end")
		}
		schema, err = p.parse(tree, "", 0)
		if err != nil {
			return nil, err
		}
	}
	if schema == nil {
		return nil, errors.New("the schema is empty")
	}
	room := limits.SchemaTypes
	return schema, checkExtent(schema, 0, &room)
}

var errTooDeep = fmt.Errorf("the schema nests more than %d types", limits.SchemaDepth)

// checkExtent follows names, with which a short text can describe a vast type or an endless one.
func checkExtent(s *Schema, depth int, room *int) error {
	if depth > limits.SchemaDepth {
		return errTooDeep
	}
	*room--
	if *room < 0 {
		return fmt.Errorf("the schema has more than %d types", limits.SchemaTypes)
	}
	parts := slices.Clone(s.Branches)
	if s.Items != nil {
		parts = append(parts, s.Items)
	}
	for i := range s.Fields {
		parts = append(parts, s.Fields[i].Type)
	}
	for _, part := range parts {
		if err := checkExtent(part, depth+1, room); err != nil {
			return err
		}
	}
	return nil
}

type parser struct{ named map[string]*Schema }

func (p *parser) parse(tree any, namespace string, depth int) (*Schema, error) {
	if depth > limits.SchemaDepth {
		return nil, errTooDeep
	}
	switch tree := tree.(type) {
	case string:
		return p.reference(tree, namespace)
	case map[string]any:
		return p.object(tree, namespace, depth)
	case []any:
		union := &Schema{Kind: Union}
		for _, item := range tree {
			branch, err := p.parse(item, namespace, depth+1)
			if err != nil {
				return nil, err
			}
			union.Branches = append(union.Branches, branch)
		}
		return union, nil
	}
	return nil, errors.New("a type must be a name, an object or a list")
}

func (p *parser) reference(name, namespace string) (*Schema, error) {
	switch kind := Kind(name); kind {
	case Null, Boolean, Int, Long, Float, Double, Bytes, String:
		return &Schema{Kind: kind}, nil
	}
	for _, candidate := range []string{fullName(name, namespace), name} {
		if known := p.named[candidate]; known != nil {
			return known, nil
		}
	}
	return nil, fmt.Errorf("unknown type %.60q", name)
}

func fullName(name, namespace string) string {
	if namespace == "" || strings.Contains(name, ".") {
		return name
	}
	return namespace + "." + name
}

func (p *parser) object(tree map[string]any, namespace string, depth int) (s *Schema, err error) {
	switch kind := Kind(text(tree["type"])); kind {
	case Record, Enum, Fixed:
		s, err = p.define(kind, tree, namespace, depth)
	case Array:
		s = &Schema{Kind: kind}
		s.Items, err = p.parse(tree["items"], namespace, depth+1)
	case Map:
		s = &Schema{Kind: kind}
		s.Items, err = p.parse(tree["values"], namespace, depth+1)
	default:
		s, err = p.parse(tree["type"], namespace, depth+1)
		if err == nil && s.Name != "" {
			return s, nil // A use of a name cannot change its definition.
		}
	}
	if err != nil || tree["logicalType"] == nil {
		return s, err
	}
	s.setLogical(tree)
	return s, nil
}

// setLogical refuses nothing, since Avro says to read a value of an unknown or invalid logical type as the type beneath.
// But it keeps a label, so that a field which we use is never taken for a time or a price in a unit that it does not have.
func (s *Schema) setLogical(tree map[string]any) {
	s.Logical = cmp.Or(text(tree["logicalType"]), "a logical type with no name")
	if s.Logical != Decimal {
		return
	}
	precision := number(tree["precision"])
	scale := 0
	if tree["scale"] != nil {
		scale = number(tree["scale"])
	}
	if (s.Kind != Bytes && s.Kind != Fixed) || precision < 1 || scale < 0 || scale > precision {
		s.Logical = "an invalid decimal"
		return
	}
	s.Precision = precision
	s.Scale = scale
}

// A namespace is copied into each name within it, so its length multiplies.
const nameBytes = 250

func (p *parser) define(kind Kind, tree map[string]any, namespace string, depth int) (*Schema, error) {
	if own, given := tree["namespace"].(string); given {
		namespace = own
	}
	s := &Schema{Kind: kind, Name: fullName(text(tree["name"]), namespace), Aliases: texts(tree["aliases"]), Doc: text(tree["doc"])}
	if ShortName(s.Name) == "" || len(s.Name) > nameBytes || p.named[s.Name] != nil {
		return nil, fmt.Errorf("%s %.60q needs a name of its own, of up to %d bytes", kind, s.Name, nameBytes)
	}
	p.named[s.Name] = s
	switch kind {
	case Enum:
		s.Symbols = texts(tree["symbols"])
	case Fixed:
		s.Size = number(tree["size"])
		if s.Size < 0 || s.Size > limits.RecordBytes {
			return nil, fmt.Errorf("fixed %s needs a size from 0 to %d", s.Name, limits.RecordBytes)
		}
	default:
		return s, p.fields(s, tree["fields"], depth)
	}
	return s, nil
}

func (p *parser) fields(record *Schema, tree any, depth int) error {
	list, isList := tree.([]any)
	if !isList {
		return fmt.Errorf("record %s needs a list of fields", record.Name)
	}
	namespace := record.Name[:max(0, strings.LastIndexByte(record.Name, '.'))]
	seen := map[string]bool{"": true}
	for _, item := range list {
		object, _ := item.(map[string]any)
		field := Field{Name: text(object["name"]), Aliases: texts(object["aliases"]), Doc: text(object["doc"])}
		if seen[field.Name] {
			return fmt.Errorf("field %.60q of %s needs a name of its own", field.Name, record.Name)
		}
		seen[field.Name] = true
		field.Default, field.HasDefault = object["default"]
		var err error
		field.Type, err = p.parse(object["type"], namespace, depth+1)
		if err != nil {
			return fmt.Errorf("field %.60s: %w", field.Name, err)
		}
		record.Fields = append(record.Fields, field)
	}
	return nil
}

func text(tree any) string {
	s, _ := tree.(string)
	return s
}

func texts(tree any) (all []string) {
	list, _ := tree.([]any)
	for _, item := range list {
		all = append(all, text(item))
	}
	return all
}

// number returns -1 for anything but a whole number.
func number(tree any) int {
	digits, _ := tree.(json.Number)
	n, err := strconv.Atoi(string(digits))
	if err != nil {
		return -1
	}
	return n
}
