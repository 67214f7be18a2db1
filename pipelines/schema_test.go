package pipelines

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/rules"
)

const schemaFile = "pipeline.schema.json"

type object = map[string]any

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func documentOf(text []byte) object {
	return must(jsonschema.UnmarshalJSON(bytes.NewReader(must(yaml.YAMLToJSON(text))))).(object)
}

func manual() string {
	return string(must(os.ReadFile("../docs/pipelines.md"))) + string(must(os.ReadFile("../docs/derived.md"))) +
		string(must(os.ReadFile("../docs/quality.md"))) + string(must(os.ReadFile("../docs/reviews.md")))
}

func TestSchemaAndParserAcceptTheSameExamples(t *testing.T) {
	schema := must(jsonschema.NewCompiler().Compile(schemaFile))
	var files []string
	for _, block := range regexp.MustCompile("(?s)```yaml\n(family:.*?)```").FindAllStringSubmatch(manual(), -1) {
		files = append(files, block[1])
	}
	if len(files) == 0 {
		t.Fatal("the manual has no example")
	}
	for _, name := range Names() {
		files = append(files, must(Load(name)).Source)
	}
	for _, text := range files {
		if _, err := rules.Parse("example", []byte(text)); err != nil {
			t.Error(err)
		}
		if err := schema.Validate(documentOf([]byte(text))); err != nil {
			t.Error(err)
		}
		if schema.Validate(documentOf([]byte(text+"\ndecimal: 2\n"))) == nil {
			t.Error("the schema accepts an unknown key")
		}
	}
}

// visit calls f for each part of the schema, with the keys that lead to it. "-" stands for an entry of a list.
func visit(root, schema object, path []string, f func(object, []string)) {
	f(schema, path)
	if name, found := schema["$ref"].(string); found {
		visit(root, root["definitions"].(object)[strings.TrimPrefix(name, "#/definitions/")].(object), path, f)
	}
	if items, found := schema["items"].(object); found {
		visit(root, items, append(slices.Clip(path), "-"), f)
	}
	choices, _ := schema["anyOf"].([]any)
	for _, choice := range choices {
		visit(root, choice.(object), path, f)
	}
	properties, _ := schema["properties"].(object)
	for key, property := range properties {
		visit(root, property.(object), append(slices.Clip(path), key), f)
	}
}

// parseWith parses the least file with a review, after putting a value at a path. A nil value takes it away.
func parseWith(path []string, value any) (*rules.Family, error) {
	var set func(in any, path []string) any
	set = func(in any, path []string) any {
		if len(path) == 0 {
			return value
		}
		if list, _ := in.([]any); path[0] == "-" {
			return []any{set(append(list, nil)[0], path[1:])}
		}
		section, _ := in.(object)
		if section == nil {
			section = object{}
		}
		if section[path[0]] = set(section[path[0]], path[1:]); section[path[0]] == nil {
			delete(section, path[0])
		}
		return section
	}
	least := documentOf([]byte(`{family: f, currency: EUR, time_zone: UTC, session: {open: "09:00", end: "17:00"}, indices: [{code: A}],
		review: {selection: [{index: A, size: 5}]}}`))
	if len(path) > 2 && path[0] == "indices" && slices.Contains(kinds.Keys(), path[2]) {
		least["indices"] = []any{indexWith(path[2])}
	}
	return rules.Parse("probe", must(json.Marshal(set(least, path))))
}

// indexWith returns an index of a kind that has a setting, in which the parser reads that setting.
func indexWith(key string) object {
	kind := kinds.Find(kinds.NamesWith(key)[0])
	index := object{"code": "A", "kind": kind.Name}
	if needed := kind.Setting(key).Needs; needed != "" {
		index[needed] = "1%"
	}
	return index
}

// The parser's messages list the keys and values that it knows, so they can be held against the schema.
func TestSchemaSaysWhatTheParserDoes(t *testing.T) {
	root, manual := documentOf(must(os.ReadFile(schemaFile))), manual()
	const strange = "zzzzzzzzzzzzzzzzzzzz"
	offers := func(path []string, value any, want []string) {
		_, err := parseWith(path, value)
		found := regexp.MustCompile(strange + `": choose from (.*)`).FindStringSubmatch(must(err, nil).Error())
		slices.Sort(want)
		if found == nil || !slices.Equal(slices.Sorted(strings.SplitSeq(found[1], ", ")), want) {
			t.Errorf("%v: the schema has %v, and the parser says %v", path, want, err)
		}
	}
	visit(root, root, nil, func(schema object, path []string) {
		if properties, found := schema["properties"].(object); found {
			offers(append(slices.Clip(path), strange), 1, slices.Collect(maps.Keys(properties)))
			for key := range properties {
				if !regexp.MustCompile("[`.]" + key + "[`.]").MatchString(manual) {
					t.Errorf("the manual does not describe %s of %v", key, path)
				}
			}
		}
		if values, _ := schema["enum"].([]any); len(values) > 1 && !slices.Contains(path, "basis") && !slices.Contains(path, "interim_update") {
			var words []string
			for _, value := range values {
				words = append(words, value.(string))
			}
			offers(path, strange, words)
		}
		required, _ := schema["required"].([]any)
		for _, key := range required {
			if _, err := parseWith(append(slices.Clip(path), key.(string)), nil); err == nil || !strings.Contains(err.Error(), key.(string)+": is required") {
				t.Errorf("%v: the schema requires %s, and the parser says %v", path, key, err)
			}
		}
		if value, found := schema["default"]; found && !slices.Contains(path, "dates") && !slices.Contains(path, "velocity") {
			given, err := parseWith(path, value)
			left := must(parseWith(path, nil))
			if err != nil {
				t.Fatal(err)
			}
			given.Source, given.Digest = left.Source, left.Digest
			if !reflect.DeepEqual(must(json.Marshal(given)), must(json.Marshal(left))) {
				t.Errorf("%v: the schema's default, %v, is not the parser's", path, value)
			}
		}
	})
}
