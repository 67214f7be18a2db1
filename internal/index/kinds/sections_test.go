package kinds_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/rules"
)

// The keys of sections in the pipeline's JSON Schema follow the table of actions, through rules.Causes.
func TestGeneratedFilesListTheCauses(t *testing.T) {
	var lines []string
	for _, cause := range rules.Causes {
		lines = append(lines, fmt.Sprintf(`            %q: {"$ref": "#/definitions/text"}`, cause))
	}
	generate(t, "../../../pipelines/pipeline.schema.json",
		`(?s)("sections": \{.*?"properties": \{\n).*?(\n +\})`, strings.Join(lines, ",\n"))
}
