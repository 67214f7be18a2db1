package envelope

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/index/version"
)

// ErrLaterVersion says that a record is of a version that this release does not know, so part of it may be missing.
var ErrLaterVersion = errors.New("a later release wrote it")

// Version returns the version that a record of this type states, or the newest if the type has no field for one.
func (t *Type) Version(record unsafe.Pointer) version.Number {
	if t.versionField == nil {
		return version.Newest
	}
	return (*version.Number)(unsafe.Add(record, t.versionField.Offset)).OrFirst()
}

// For returns the type that writes a record as its version demands. It refuses a value in a field that the version lacks.
func (t *Type) For(record unsafe.Pointer) (*Type, error) {
	stated := t.Version(record)
	if stated >= version.Newest {
		return t, nil
	}
	earlier, err := t.earlier()
	return cmp.Or(earlier[stated], t), err
}

// Forms returns the types that write a record at each version.
func (t *Type) Forms() ([]*Type, error) {
	if t.earlier == nil {
		return []*Type{t}, nil
	}
	earlier, err := t.earlier()
	return append(slices.Collect(maps.Values(earlier)), t), err
}

// checkVersion refuses a decoded record of a later version. With a registry, such a record decodes without its new fields.
func (t *Type) checkVersion(record unsafe.Pointer) error {
	if stated := t.Version(record); stated > version.Newest {
		return fmt.Errorf("%w: it is of version %s, and this release reads up to %s", ErrLaterVersion, stated, version.Newest)
	}
	return nil
}

// addEarlier gives a type whose struct states a version its forms at the earlier versions. They are made when first
// needed, which in most deployments is never.
func (l *Library) addEarlier(t *Type, record reflect.Type) {
	field, found := record.FieldByName("Version")
	if found && field.Type == avsc.GoVersion {
		t.versionField = &field
		t.earlier = sync.OnceValues(func() (map[version.Number]*Type, error) { return l.earlierForms(record) })
	}
}

// earlierForms makes a struct's forms before the newest version, from their frozen files.
func (l *Library) earlierForms(record reflect.Type) (map[version.Number]*Type, error) {
	forms := map[version.Number]*Type{}
	for number := version.First; number < version.Newest; number++ {
		schema, err := avsc.FromTypeAt(record, number)
		if err != nil {
			return nil, err
		}
		text := schema.Text(avsc.Documented)
		if name := FileName(record); name != "" {
			text, err = l.frozenText(name, schema)
			if err != nil {
				return nil, fmt.Errorf("%s at version %s is not as it was released, so tag each new field avro:\"since=N\": %w", record, number, err)
			}
		}
		forms[number], err = newType(schema, text)
		if err != nil {
			return nil, err
		}
	}
	return forms, nil
}

// frozenText returns the text under which a schema was released.
func (l *Library) frozenText(fileName string, schema *avsc.Schema) (string, error) {
	name := FrozenName(fileName, schema)
	frozen, text, err := ReadSchema(l.files, name)
	if err == nil && frozen.Text(avsc.Bare) != schema.Text(avsc.Bare) {
		err = fmt.Errorf("it differs from schemas/%s", name)
	}
	return text, err
}

// FrozenName returns where a release keeps its copy of a schema's file.
func FrozenName(fileName string, schema *avsc.Schema) string {
	return fmt.Sprintf("released/%s.%016x.avsc", strings.TrimSuffix(path.Base(fileName), ".avsc"), schema.Fingerprint())
}
