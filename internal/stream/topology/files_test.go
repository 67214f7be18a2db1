package topology

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/divisor-index/divisor/internal/stream/catalog"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// These tests hold to the table each file that cannot derive from it. A failure names what to add, and where.

const top = "../../.."

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(top, path))
	must(t, err)
	return string(text)
}

// namesAt returns the items of a list, or the keys of a map, at a path within a YAML or JSON file.
func namesAt(t *testing.T, file, path string) []string {
	t.Helper()
	var document, found any
	must(t, yaml.UnmarshalWithOptions([]byte(readFile(t, file)), &document, yaml.AllowDuplicateMapKey()))
	query, err := yaml.PathString(path)
	must(t, err)
	must(t, query.Filter(document, &found))
	if keyed, isMap := found.(map[string]any); isMap {
		return slices.Collect(maps.Keys(keyed))
	}
	var names []string
	for _, item := range found.([]any) {
		names = append(names, item.(string))
	}
	return names
}

// matchesIn returns the first group of each match of a pattern in a file.
func matchesIn(t *testing.T, file, pattern string) []string {
	var names []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(readFile(t, file), -1) {
		names = append(names, match[1])
	}
	return names
}

// expectStages fails unless names are those of the stages and the others.
func expectStages(t *testing.T, where string, names []string, others ...string) {
	t.Helper()
	want := slices.Clone(others)
	for _, stage := range Stages {
		want = append(want, stage.Name)
	}
	for _, name := range want {
		if !slices.Contains(names, name) {
			t.Errorf("%s lacks %s", where, name)
		}
	}
	for _, name := range names {
		if !slices.Contains(want, name) {
			t.Errorf("%s has %s, which is not in the table", where, name)
		}
	}
}

func TestEachStageHasABinary(t *testing.T) {
	mains, err := filepath.Glob(filepath.Join(top, "cmd", "*", "main.go"))
	must(t, err)
	var names []string
	for _, main := range mains {
		names = append(names, filepath.Base(filepath.Dir(main)))
	}
	expectStages(t, "cmd/", names, "divisor")
}

func TestTheChartHasValuesForEachStage(t *testing.T) {
	const values = "helm/divisor/values.yaml"
	expectStages(t, values, namesAt(t, values, "$.stages"))

	const schema = "helm/divisor/values.schema.json"
	for path, others := range map[string][]string{
		"$.properties.stages.required":                              nil,
		"$.properties.stages.propertyNames.enum":                    nil,
		"$.properties.kafka.properties.accounts.propertyNames.enum": {Admin, Operator, Board, Exporter, Standby},
	} {
		expectStages(t, schema+" at "+path, namesAt(t, schema, path), others...)
	}
	for _, stage := range Stages {
		if len(stage.Name) > 19 {
			t.Errorf("helm/divisor/templates/_names.tpl leaves 19 characters for a stage's name, too few for %s", stage.Name)
		}
	}
}

func TestComposeRunsAndScrapesEachStage(t *testing.T) {
	const compose = "deploy/compose/compose.yaml"
	for _, stage := range Stages {
		if !slices.Contains(namesAt(t, compose, "$.services"), stage.Name) {
			t.Errorf("%s lacks the service %s", compose, stage.Name)
		} else if command := namesAt(t, compose, "$.services."+stage.Name+".command"); command[0] != stage.Name {
			t.Errorf("in %s, the service %s runs %q", compose, stage.Name, command)
		}
	}
	const prometheus = "deploy/compose/prometheus.yaml"
	expectStages(t, prometheus, namesAt(t, prometheus, "$.scrape_configs[0].dns_sd_configs[0].names"))
}

func TestAnAlertFiresForEachStageThatIsDown(t *testing.T) {
	const alerts = "helm/divisor/monitoring/alerts.yaml"
	expectStages(t, alerts+" at DivisorStageDown", matchesIn(t, alerts, `absent\(divisor_build_info\{job="divisor", stage="([^"]+)"`))
}

func TestTheManualNamesEachStage(t *testing.T) {
	for file, place := range map[string]string{
		"docs/architecture.md":   `(?m)^\| [^|]*%s`, // a table's first column
		"docs/operations.md":     `(?m)^\| [^|]*%s`,
		"docs/deployment.md":     `%s &`, // the command that starts them all
		"docs/images/stages.svg": `>%s<`,
	} {
		for _, stage := range Stages {
			pattern := regexp.MustCompile(fmt.Sprintf(place, stage.Name))
			if !pattern.MatchString(readFile(t, file)) {
				t.Errorf("%s lacks %s: nothing matches %s", file, stage.Name, pattern)
			}
		}
	}
}

func TestTheManualGivesEachPublicTopicItsRecordAndRetention(t *testing.T) {
	var want []string
	for _, topic := range Topics() {
		record := reflect.TypeOf(topic.Record)
		if !strings.HasSuffix(record.PkgPath(), "/schemas") {
			continue // the engine's own
		}
		kept := fmt.Sprintf("%d days", topic.Retention/day)
		if topic.Retention == forEver {
			kept = "for ever"
		}
		if topic.Compacted() {
			kept = "the last of each"
		}
		want = append(want, fmt.Sprintf("%s, %s, %s", topic.Name, record.Name(), kept))
	}
	var got []string
	row := regexp.MustCompile("(?m)^\\| `([a-z-]+)` \\| \\[(\\w+)\\][^|]*\\|[^|]*\\| ([^|]*) \\|")
	for _, cells := range row.FindAllStringSubmatch(readFile(t, "docs/topics.md"), -1) {
		got = append(got, strings.Join(cells[1:], ", "))
	}
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("docs/topics.md lists\n%q, and the table has\n%q", got, want)
	}
}

func TestEachTopicOfPackageCoreHasOneRow(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(top, "internal/stream/core/*.go"))
	must(t, err)
	var declared, rows []string
	for _, file := range files {
		declared = append(declared, matchesIn(t, strings.TrimPrefix(file, top), `\bTopic += "([^"]+)"`)...)
	}
	for _, topic := range table {
		rows = append(rows, string(topic.Name))
	}
	slices.Sort(declared)
	slices.Sort(rows)
	if !slices.Equal(declared, rows) {
		t.Errorf("package core names the topics\n%q, and the table has\n%q", declared, rows)
	}
}

func TestTheCatalogHasASchemaForEachTopicsRecord(t *testing.T) {
	roots := map[reflect.Type]bool{}
	for _, root := range catalog.Roots {
		roots[reflect.TypeOf(root)] = true
	}
	held := map[reflect.Type]bool{reflect.TypeFor[message.Copied](): true} // which only exports hold
	for _, topic := range Topics() {
		held[reflect.TypeOf(topic.Record)] = true
	}
	if !maps.Equal(roots, held) {
		t.Errorf("catalog.Roots has\n%v, and the topics hold\n%v", roots, held)
	}
}

func TestTheRowsAreWholeAndTheStagesFormAChain(t *testing.T) {
	written := map[core.Topic]bool{}
	for i, stage := range Stages {
		if stage.Summary == "" {
			t.Errorf("%s has no summary", stage.Name)
		}
		for _, name := range slices.Concat(stage.Inputs, stage.Follows, stage.Outputs) {
			if !slices.Contains(allNames(), name) {
				t.Fatalf("%s uses %s, which is not in the table", stage.Name, name)
			}
		}
		for _, name := range stage.Outputs {
			written[name] = true
		}
		if i == 0 {
			continue
		}
		input := TopicNamed(stage.Inputs[0])
		if !slices.Contains(Stages[i-1].Outputs, input.Name) {
			t.Errorf("%s reads %s, which the stage before it does not write", stage.Name, input.Name)
		}
		if !input.Demands.JournalPartitions || input.Demands.MinRetention == 0 {
			t.Errorf("%s restores from %s, so that must demand the journal's partitions and a retention", stage.Name, input.Name)
		}
	}
	for _, topic := range Topics() {
		if topic.Record == nil || topic.Partitioning == "" {
			t.Errorf("%s needs a record and a partitioning", topic.Name)
		}
		if !written[topic.Name] && len(topic.Writers) == 0 && !topic.HoldsState() {
			t.Errorf("nothing writes %s", topic.Name)
		}
	}
}
