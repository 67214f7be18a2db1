package envelope

import (
	"context"
	"encoding/binary"
	"fmt"
)

// Reference names a schema of a registry. The zero value names none.
type Reference struct {
	Kind   ReferenceKind
	Number int64    // of every kind but GUID
	GUID   [16]byte // of that kind
}

// ReferenceKind says which of a registry's ways of numbering schemas a Reference uses.
type ReferenceKind int

// The kinds of reference.
const (
	ID        ReferenceKind = iota + 1 // Confluent's, a signed number of 32 bits
	GUID                               // Confluent's, the same in every context
	GlobalID                           // Apicurio's, of one version of an artifact
	ContentID                          // Apicurio's, of a text
)

// Lookup returns the text of a registered schema, after those that it refers to.
type Lookup func(ctx context.Context, schema Reference) ([]string, error)

// RegistryHeader returns the Confluent header for a schema's ID.
func RegistryHeader(id int) []byte { return binary.BigEndian.AppendUint32([]byte{0}, uint32(id)) }

// IDIn returns the reference in a Confluent header.
func IDIn(header []byte) Reference {
	return Reference{Kind: ID, Number: int64(int32(binary.BigEndian.Uint32(header[1:])))}
}

// String names the schema in a message. An ID and a GUID are as the registry's paths have them.
func (r Reference) String() string {
	switch r.Kind {
	case GUID:
		return fmt.Sprintf("%x-%x-%x-%x-%x", r.GUID[:4], r.GUID[4:6], r.GUID[6:8], r.GUID[8:10], r.GUID[10:])
	case GlobalID:
		return fmt.Sprint("with the global ID ", r.Number)
	case ContentID:
		return fmt.Sprint("with the content ID ", r.Number)
	}
	return fmt.Sprint(r.Number)
}
