package kinds_test

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/kinds"
)

var update = flag.Bool("update", false, "write what the table says into the files that repeat it")

// TestGeneratedFiles holds the documents that must stand alone to the table.
func TestGeneratedFiles(t *testing.T) {
	const (
		pipelineSchema = "../../../pipelines/pipeline.schema.json"
		openAPI        = "../../publish/board/web/openapi.json"
	)
	var quoted []string
	for _, name := range kinds.Names() {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	enum := strings.Join(quoted, ", ")
	generate(t, pipelineSchema, `("kind": \{.*"enum": \[).*?(\])`, enum)
	generate(t, pipelineSchema, `(?s)("underlying": \{[^\n]*\},\n).*?(\n +\},\n)`, settingProperties(t))
	generate(t, openAPI, `("name": "kind",.*"enum": \[).*?(\])`, enum)
	generate(t, openAPI, `("kind": \{"type": "string", "description": "One of ).*?(\.")`, kinds.InWords(kinds.Names()))
}

// generate checks, or with -update writes, the text that stands between a pattern's two groups.
func generate(t *testing.T, file, pattern, text string) {
	t.Helper()
	have, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	place := regexp.MustCompile(pattern)
	if !place.Match(have) {
		t.Fatalf("%s has nothing like %s", file, pattern)
	}
	want := place.ReplaceAll(have, []byte("${1}"+strings.ReplaceAll(text, "$", "$$")+"${2}"))
	switch {
	case slices.Equal(have, want):
	case !*update:
		t.Errorf("%s differs from the table of kinds: run make schemas", file)
	default:
		if err := os.WriteFile(file, want, 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// settingProperties returns the JSON Schema's line for each key, with the docs of all kinds that have it.
func settingProperties(t *testing.T) string {
	var lines []string
	for _, key := range kinds.Keys() {
		var docs []string
		var setting *kinds.Setting
		for _, name := range kinds.NamesWith(key) {
			setting = kinds.Find(name).Setting(key)
			doc := setting.Doc
			if setting.Default != "" {
				doc += "; by default " + setting.Default
			}
			docs = append(docs, doc+".")
		}
		description := strings.Join(slices.Compact(docs), " ")
		lines = append(lines, fmt.Sprintf(`          %q: {"description": %q, %s}`, key, description, schemaOfForm(t, setting)))
	}
	return strings.Join(lines, ",\n")
}

var word = regexp.MustCompile(`[a-z_]+`)

func schemaOfForm(t *testing.T, setting *kinds.Setting) string {
	switch setting.Form {
	case kinds.Fraction, kinds.PositiveFraction:
		return `"$ref": "#/definitions/ratio"`
	case kinds.PositiveNumber:
		return `"$ref": "#/definitions/number"`
	case kinds.Choice:
		choices := word.ReplaceAllString(strings.Join(setting.Choices, ", "), `"$0"`)
		return `"enum": [` + choices + `]`
	case kinds.SignedNumber:
		return `"type": ["number", "string"], "pattern": "^-?\\d+(\\.\\d+)?$"`
	case kinds.Identifier:
		return `"$ref": "#/definitions/name"`
	case kinds.CurrencyCode:
		return `"$ref": "#/definitions/currency"`
	case kinds.Dates:
		return `"type": "array", "minItems": 1, "items": {"$ref": "#/definitions/date"}`
	case kinds.YearlyDay:
		return `"type": "object", "additionalProperties": false, "required": ["month", "day"], "properties": {` +
			`"month": {"description": "Its month.", "$ref": "#/definitions/month"}, ` +
			`"day": {"description": "Such as third friday or last trading day.", "type": "string"}}`
	}
	t.Fatalf("%s: the form %q has no JSON Schema", setting.Key, setting.Form)
	return ""
}
