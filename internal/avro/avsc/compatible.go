package avsc

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
)

// Compatible reports each change that keeps a reader of either schema from reading data of the other,
// or that would make it read another value. It is stricter than Avro, which ignores logical types.
func Compatible(old, now *Schema) error { return compare(ShortName(now.Name), old, now) }

func compare(path string, old, now *Schema) error {
	// Avro matches records by their names alone, so one may move to another namespace.
	moved := ShortName(old.Name) == ShortName(now.Name) && slices.Contains(now.Aliases, old.Name)
	same := old.Kind == now.Kind && (old.Name == now.Name || moved) && len(old.Branches) == len(now.Branches) &&
		old.Logical == now.Logical && old.Precision == now.Precision && old.Scale == now.Scale
	if !same {
		return fmt.Errorf("%s was %s, and is now %s", path, old, now)
	}
	var faults []error
	if now.Items != nil {
		faults = append(faults, compare(path, old.Items, now.Items))
	}
	for i := range min(len(old.Branches), len(now.Branches)) {
		faults = append(faults, compare(path, old.Branches[i], now.Branches[i]))
	}
	for i := range now.Fields {
		field := &now.Fields[i]
		at, name := old.Source(field), path+"."+field.Name
		switch {
		case at < 0 && !field.HasDefault:
			faults = append(faults, fmt.Errorf("%s is new, and has no default", name))
		case at < 0:
		case old.Fields[at].Name != field.Name:
			faults = append(faults, fmt.Errorf("%s was %s, and older readers know no other name", name, old.Fields[at].Name))
		case field.HasDefault && old.Fields[at].HasDefault && field.Type.Kind != Record && !reflect.DeepEqual(field.Default, old.Fields[at].Default):
			faults = append(faults, fmt.Errorf("%s had the default %v, and now has %v", name, old.Fields[at].Default, field.Default))
		default:
			faults = append(faults, compare(name, old.Fields[at].Type, field.Type))
		}
	}
	for i := range old.Fields {
		if field := &old.Fields[i]; now.Source(field) < 0 && !field.HasDefault {
			faults = append(faults, fmt.Errorf("%s.%s is gone, and had no default", path, field.Name))
		}
	}
	return errors.Join(faults...)
}

// SameMeaning reports whether two schemas of one fingerprint also agree on every logical type and scale.
// Text means the same under any.
func SameMeaning(a, b *Schema) bool {
	return (a.Logical == b.Logical || a.Kind == String) && a.Scale == b.Scale && (a.Items == nil || SameMeaning(a.Items, b.Items)) &&
		slices.EqualFunc(a.Branches, b.Branches, SameMeaning) &&
		slices.EqualFunc(a.Fields, b.Fields, func(a, b Field) bool { return SameMeaning(a.Type, b.Type) })
}
