package envelope

import (
	"encoding/binary"
	"fmt"
	"io/fs"
	"path"
	"reflect"
	"strings"
	"sync"
	"unsafe"

	"github.com/linkedin/goavro/v2"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/direct"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Library holds our own schemas, of this release and of all before it. It is safe for concurrent use.
type Library struct {
	files fs.FS
	all   func() (map[uint64]*avsc.Schema, error)
	types Cache[reflect.Type, *Type]
}

// NewLibrary takes the files of the package schemas, and reads them when first needed.
func NewLibrary(files fs.FS) *Library {
	return &Library{files: files, all: sync.OnceValues(func() (map[uint64]*avsc.Schema, error) {
		all := map[uint64]*avsc.Schema{}
		return all, fs.WalkDir(files, ".", func(name string, _ fs.DirEntry, err error) error {
			if err != nil || path.Ext(name) != ".avsc" {
				return err
			}
			schema, text, err := ReadSchema(files, name)
			if err != nil {
				return err
			}
			for _, fingerprint := range fingerprints(schema, text) {
				all[fingerprint] = schema
			}
			return nil
		})
	})}
}

// fingerprints returns the specification's, which we write, and goavro's, which differs wherever there is a logical type.
func fingerprints(schema *avsc.Schema, text string) (all []uint64) {
	all = []uint64{schema.Fingerprint()}
	defer func() { _ = recover() }() // goavro panics at some invalid logical types, so it can have written no such record
	if codec, err := goavro.NewCodec(text); err == nil {
		all = append(all, codec.Rabin)
	}
	return all
}

// ReadSchema returns a file's schema and its text.
func ReadSchema(files fs.FS, name string) (*avsc.Schema, string, error) {
	text, err := fs.ReadFile(files, name)
	if err != nil {
		return nil, "", err
	}
	schema, err := avsc.Parse(string(text))
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", name, err)
	}
	return schema, string(text), nil
}

// FileName returns where a record's schema lies among the files, or "" if its package keeps none, as tests do not.
func FileName(t reflect.Type) string {
	switch strings.TrimPrefix(t.PkgPath(), "github.com/divisor-index/divisor/") {
	case "schemas":
		return avsc.SnakeCase(t.Name()) + ".avsc"
	case "internal/stream/message", "internal/stream/state":
		return "internal/" + avsc.SnakeCase(t.Name()) + ".avsc"
	}
	return ""
}

// Type is a Go struct with its schema.
type Type struct {
	*direct.Encoder
	Schema *avsc.Schema
	Text   string
	Header []byte // of the single-object encoding

	versionField *reflect.StructField                     // nil if the struct states no version
	earlier      func() (map[version.Number]*Type, error) // its forms before the newest version; nil like versionField
}

// Pointer returns the struct type and the address behind a *T.
func Pointer(record any) (reflect.Type, unsafe.Pointer, error) {
	value := reflect.ValueOf(record)
	if value.Kind() != reflect.Pointer || value.IsNil() {
		return nil, nil, fmt.Errorf("a record must be a pointer to a struct, not nil or %T", record)
	}
	return value.Type().Elem(), value.UnsafePointer(), nil
}

// Type refuses a struct that differs from its file, since no other program could read what it would write.
func (l *Library) Type(t reflect.Type) (*Type, error) {
	if known, found := l.types.Get(t); found {
		return known, nil
	}
	made, err := l.View(t, t)
	if err == nil {
		l.addEarlier(made, t)
		l.types.Put(t, made)
	}
	return made, err
}

// View is Type for a struct that holds the fields of a record in other Go types.
func (l *Library) View(view, record reflect.Type) (*Type, error) {
	schema, err := avsc.FromType(view)
	if err != nil {
		return nil, err
	}
	text := schema.Text(avsc.Documented)
	if name := FileName(record); name != "" {
		var filed *avsc.Schema
		filed, text, err = ReadSchema(l.files, name)
		if err != nil {
			return nil, fmt.Errorf("%s has no schema: list it in internal/stream/catalog and run `make schemas`: %w", record, err)
		}
		if view != record {
			schema.Name = filed.Name
		}
		if filed.Text(avsc.Bare) != schema.Text(avsc.Bare) {
			return nil, fmt.Errorf("the struct %s differs from schemas/%s: run `make schemas`", view, name)
		}
	}
	return newType(schema, text)
}

func newType(schema *avsc.Schema, text string) (*Type, error) {
	encoder, err := direct.NewEncoder(schema)
	header := binary.LittleEndian.AppendUint64([]byte(singleObjectMark), schema.Fingerprint())
	return &Type{Encoder: encoder, Schema: schema, Text: text, Header: header}, err
}

// Marshal writes a *T in the single-object encoding.
func (l *Library) Marshal(record any) ([]byte, error) {
	goType, address, err := Pointer(record)
	if err != nil {
		return nil, err
	}
	t, err := l.Type(goType)
	if err == nil {
		t, err = t.For(address)
	}
	if err != nil {
		return nil, err
	}
	return t.AppendAfter(make([]byte, 0, 256), t.Header, address)
}

// AppendAfter appends a header and a record of this type. After an error, dst is as it was.
func (t *Type) AppendAfter(dst, header []byte, record unsafe.Pointer) ([]byte, error) {
	out, err := t.Append(append(dst, header...), record)
	if err != nil {
		return dst, fmt.Errorf("writing %s: %w", t.Schema.Name, err)
	}
	return out, nil
}
