package board

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/divisor-index/divisor/schemas"
)

// closeSchemas forbids the fields that the document does not name, which it leaves open for later releases.
func closeSchemas(node any) {
	switch node := node.(type) {
	case map[string]any:
		for key, child := range node {
			if key != "allOf" {
				closeSchemas(child)
			}
		}
		if node["$ref"] != nil {
			node["unevaluatedProperties"] = false
		}
	case []any:
		for _, child := range node {
			closeSchemas(child)
		}
	}
}

func TestAnswersAreAsTheOpenAPIDocumentSays(t *testing.T) {
	s := storeAt("2026-04-02 10:00:01")
	s.caughtUp, s.stages, s.rejects = true, []stageView{{Inputs: []string{"journal"}}}, []rejectView{{}}
	s.addClose(closeOf("PX1", "2026-04-01", "90", 1))
	s.addLevel(level("PX1", paris("2026-04-02 10:00:00"), "100", schemas.StatusOpening))
	s.addAdjustment(&schemas.Adjustment{Family: "cac", Index: "PX1"})
	a := newAPI(s, newPortfolios(nil, nil))

	document := must(jsonschema.UnmarshalJSON(bytes.NewReader(must(embedded.ReadFile("web/openapi.json")))))
	closeSchemas(document)
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err := compiler.AddResource("openapi.json", document); err != nil {
		t.Fatal(err)
	}
	check := func(pointer string, body []byte) {
		if err := must(compiler.Compile("openapi.json#" + pointer)).Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(body)))); err != nil {
			t.Errorf("%v\n%s", err, body)
		}
	}
	paths := slices.Sorted(maps.Keys(document.(map[string]any)["paths"].(map[string]any)))
	if served := slices.Sorted(maps.Keys(a.endpoints())); !slices.Equal(paths, served) {
		t.Fatalf("it describes %v, and the board serves %v", paths, served)
	}
	for _, path := range slices.DeleteFunc(paths, func(path string) bool { return path == "/api/v1/stream" }) {
		answer := httptest.NewRecorder()
		a.routes().ServeHTTP(answer, httptest.NewRequest(http.MethodGet, strings.NewReplacer("{family}", "cac", "{index}", "PX1").Replace(path), nil))
		escaped := strings.NewReplacer("/", "~1", "{", "%7B", "}", "%7D").Replace(path)
		check("/paths/"+escaped+"/get/responses/200/content/application~1json/schema", answer.Body.Bytes())
	}
	check("/components/schemas/Portfolio", must(json.Marshal(portfolioView{Constituents: []holdingView{{}}})))
}
