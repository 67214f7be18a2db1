package helm

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
)

func alerts(t *testing.T) []rule {
	var file struct{ Groups []struct{ Rules []rule } }
	must(t, yaml.Unmarshal([]byte(readFile(t, "divisor/monitoring/alerts.yaml")), &file))
	if len(file.Groups) != 1 {
		t.Fatalf("%d groups of alerts, but the chart installs only the first", len(file.Groups))
	}
	return file.Groups[0].Rules
}

// queries returns the PromQL of every alert and panel.
func queries(t *testing.T) (queries []string) {
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	must(t, json.Unmarshal([]byte(readFile(t, "divisor/monitoring/dashboard.json")), &dashboard))
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, target.Expr)
		}
	}
	for _, alert := range alerts(t) {
		queries = append(queries, alert.Expr)
	}
	return queries
}

type selector struct {
	metric   string
	matchers []string // label="value"
}

// Functions have underscores too, but a bracket follows them.
var selectorPattern = regexp.MustCompile(`\b([a-z]+_\w+)\b(?:\{([^}]*)\}|( ?\())?`)

func selectors(query string) (found []selector) {
	for _, match := range selectorPattern.FindAllStringSubmatch(query, -1) {
		if match[3] == "" {
			found = append(found, selector{match[1], strings.Split(match[2], ", ")})
		}
	}
	return found
}

// checkMetricsExist holds every selector of the alerts and the dashboard against what the stages have served.
// copyLag is served by an export and a standby, whose own test looks for it, and by no stage.
const copyLag = "divisor_copy_lag_seconds"

func checkMetricsExist(t *testing.T, scraped string) {
	checked := 0
	for _, query := range queries(t) {
		for _, used := range selectors(query) {
			checked++
			selects := func(series string) bool {
				name, labels, _ := strings.Cut(strings.Replace(series, " ", "{", 1), "{")
				return name == used.metric && !slices.ContainsFunc(used.matchers, func(matcher string) bool {
					return !strings.HasPrefix(matcher, "job=") && !strings.Contains(labels, matcher) // Prometheus adds job
				})
			}
			if used.metric != copyLag && !slices.ContainsFunc(strings.Split(scraped, "\n"), selects) {
				t.Errorf("no stage serves %s%v, which this needs: %s", used.metric, used.matchers, query)
			}
		}
	}
	if checked < len(queries(t)) {
		t.Errorf("found only %d selectors in %d queries", checked, len(queries(t)))
	}
}

func TestEveryAlertHasARunbookEntryAndARuleTest(t *testing.T) {
	runbooks, tests := readFile(t, "../docs/operations.md"), readFile(t, "../deploy/monitoring/alerts_test.yaml")
	for _, alert := range alerts(t) {
		if !strings.Contains(runbooks, "\n### "+alert.Alert+"\n") || alert.Annotations["runbook_url"] != "docs/operations.md#"+strings.ToLower(alert.Alert) {
			t.Errorf("%s does not lead to its entry in docs/operations.md", alert.Alert)
		}
		if !strings.Contains(tests, `alertname="`+alert.Alert+`"`) {
			t.Errorf("no rule test names %s", alert.Alert)
		}
	}
}
