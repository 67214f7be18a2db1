package avsc

import (
	"bytes"
	"encoding/json"
	"strings"

	twmb "github.com/twmb/avro"
)

// Form says how much of a schema its text shows.
type Form int

// The forms.
const (
	Canonical  Form = iota // Avro's parsing canonical form: no logical type, scale, alias or default
	Bare                   // all that a reader acts on
	Documented             // Bare, with the docs, indented
)

// The order of these members is that of the canonical form.
type jsonType struct {
	Name      string       `json:"name,omitempty"`
	Namespace string       `json:"namespace,omitempty"`
	Type      Kind         `json:"type"`
	Doc       string       `json:"doc,omitempty"`
	Aliases   []string     `json:"aliases,omitempty"`
	Fields    *[]jsonField `json:"fields,omitempty"`
	Symbols   []string     `json:"symbols,omitempty"`
	Items     any          `json:"items,omitempty"`
	Values    any          `json:"values,omitempty"`
	Size      *int         `json:"size,omitempty"`
	Logical   string       `json:"logicalType,omitempty"`
	Precision int          `json:"precision,omitempty"`
	Scale     *int         `json:"scale,omitempty"`
}

type jsonField struct {
	Name    string   `json:"name"`
	Doc     string   `json:"doc,omitempty"`
	Aliases []string `json:"aliases,omitempty"`
	Type    any      `json:"type"`
	Default *any     `json:"default,omitempty"`
}

// Text writes the schema as JSON.
func (s *Schema) Text(form Form) string {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if form == Documented {
		encoder.SetIndent("", "  ")
	}
	if err := encoder.Encode(s.tree(form, map[string]bool{})); err != nil {
		panic(err) // Every value in the tree is one that JSON has.
	}
	return strings.TrimSpace(out.String())
}

func (s *Schema) tree(form Form, defined map[string]bool) any {
	if defined[s.Name] {
		return s.Name
	}
	if s.Name != "" {
		defined[s.Name] = true
	}
	t := jsonType{Name: s.Name, Type: s.Kind, Symbols: s.Symbols}
	if form >= Bare {
		t.Name = ShortName(s.Name)
		t.Namespace = s.Name[:max(0, strings.LastIndexByte(s.Name, '.'))]
		t.Aliases = s.Aliases
		t.Logical = s.Logical
		if s.Logical == Decimal {
			t.Precision = s.Precision
			t.Scale = &s.Scale
		}
	}
	if form == Documented {
		t.Doc = s.Doc
	}
	switch s.Kind {
	case Union:
		branches := make([]any, len(s.Branches))
		for i, branch := range s.Branches {
			branches[i] = branch.tree(form, defined)
		}
		return branches
	case Record:
		fields := make([]jsonField, len(s.Fields))
		for i := range s.Fields {
			fields[i] = s.Fields[i].tree(form, defined)
		}
		t.Fields = &fields
	case Array:
		t.Items = s.Items.tree(form, defined)
	case Map:
		t.Values = s.Items.tree(form, defined)
	case Fixed:
		t.Size = &s.Size
	default:
		if t.Logical == "" && t.Name == "" {
			return s.Kind
		}
	}
	return t
}

func (f *Field) tree(form Form, defined map[string]bool) jsonField {
	t := jsonField{Name: f.Name, Type: f.Type.tree(form, defined)}
	if form >= Bare {
		t.Aliases = f.Aliases
		if f.HasDefault {
			t.Default = &f.Default
		}
	}
	if form == Documented {
		t.Doc = f.Doc
	}
	return t
}

// Fingerprint is the CRC-64-AVRO that names the schema in the single-object encoding.
// Being that of the canonical form, it is blind to scales and to units of time.
func (s *Schema) Fingerprint() uint64 {
	sum := twmb.NewRabin()
	sum.Write([]byte(s.Text(Canonical)))
	return sum.Sum64()
}
