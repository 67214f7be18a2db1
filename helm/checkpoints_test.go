package helm

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/testing/e2e"
)

func TestCheckpointsAreScheduledWhereverTheOperatorHasAnAccount(t *testing.T) {
	others := "kafka.sasl.mechanism=plain,setup.enabled=false"
	for _, stage := range []string{"fx-normaliser", "price-calculator", "return-derivator", "decrement-derivator", "closing-publisher"} {
		others += fmt.Sprintf(",kafka.accounts.%[1]s.user=a,kafka.accounts.%[1]s.secret=a", stage)
	}
	const operator = ",kafka.accounts.operator.user=a,kafka.accounts.operator.secret=a"
	for settings, want := range map[string]int{
		"checkpoints.enabled=false":               0,
		"checkpoints=null":                        1, // as --reuse-values leaves the values of an earlier chart
		"nameOverride=" + strings.Repeat("x", 60): 1,
		others:            0,
		others + operator: 1,
	} {
		jobs := render(t, minimal(settings)...).all("CronJob")
		if len(jobs) != want || (want > 0 && len(jobs[0].Metadata.Name) > 52) {
			t.Errorf("with %s the chart renders %+v", settings, jobs)
		}
	}
}

func TestInstalledChartGivesASpreadFamilyCheckpoints(t *testing.T) {
	pipeline := filepath.Join(t.TempDir(), "spread.yaml")
	must(t, os.WriteFile(pipeline, []byte(readFile(t, "../pipelines/cac.yaml")+"\npartitions: [0, 1]\n"), 0o644))
	values := []string{
		"-f", "examples/strimzi.yaml", "--set", "otlp.endpoint=,clock=events,board.enabled=false,dailyFiles.existingClaim=",
		"--set", "pipelines.builtIn={cac-pme},topics.tradesPartitions=1,topics.familyPartitions=2,topics.replicationFactor=1",
	}
	k := kubelet{t: t, secrets: map[string]map[string]string{}}
	superuser := startStrimzi(t, render(t, values...), k.secrets)
	k.release = render(t, append(values, "--set", "kafka.brokers={"+superuser.Brokers[0]+"}")...)
	k.runJob()
	if said := k.runToEnd("CronJob"); !strings.Contains(said, "No family is spread") {
		t.Errorf("before there is a spread family, the job says: %s", said)
	}

	k.startDeployments()
	c := e2e.LoadCase(t, "dividends")
	c.Pipeline = pipeline
	loadCase(t, superuser, c)
	awaitCloses(t, superuser, c)
	// The case closes from 21 December to 5 January, and has no intraday levels, so one is due each week.
	if said := k.runToEnd("CronJob"); !strings.HasPrefix(said, "3 checkpoint(s) were added") {
		t.Errorf("the job says: %s", said)
	}
	if said := k.runToEnd("CronJob"); !strings.HasPrefix(said, "0 checkpoint(s) were added") {
		t.Errorf("with no further close, the job says: %s", said)
	}
}
