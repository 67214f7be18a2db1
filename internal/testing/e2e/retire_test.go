package e2e_test

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

func TestARetiredFamilyKeepsOnlyItsHistory(t *testing.T) {
	const lastDay = "2021-12-28"
	c := e2e.LoadCase(t, "dividends")
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 2})
	stop := d.Start(runtime.Options{})
	firstDays := editedCopy(t, c.Data(), map[string]func(string) string{"prices.csv": rowsThrough("2021-12-23"), "fx.csv": rowsThrough("2021-12-23")})
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", firstDays, "--market")...)
	d.Drain()
	retire := func(day string) e2e.Result {
		return e2e.Divisor(t, onDeployment(d, "retire", "--family", "cac", "--after", day, "--by", "desk", "--reason", "no licensee")...)
	}
	if past := retire("2021-12-22"); past.Exit != 1 || !strings.Contains(past.Stderr, "nothing was sent") {
		t.Errorf("a day that has passed: exit %d\n%s", past.Exit, past.Stderr)
	}
	if result := retire(lastDay); result.Exit != 0 {
		t.Fatal(result.Stderr)
	}
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", c.Data(), "--market")...)
	d.Drain()
	stop()

	closes := e2e.Read[schemas.Close](d, core.Closes)
	last := closes[slices.IndexFunc(closes, func(closed schemas.Close) bool { return closed.Index == "CACMD" && closed.Date.String() == lastDay })]
	if len(closes) != 6*4 || last.Close.String() != "5308.48" {
		t.Errorf("%d closes, want 6 days of 4 indices; the last is %v", len(closes), last)
	}
	retired := slices.DeleteFunc(e2e.Read[schemas.Standing](d, core.Standings), func(s schemas.Standing) bool { return s.State != schemas.StandingRetired })
	if len(retired) != 4 {
		t.Errorf("%d indices are retired, want 4", len(retired))
	}
	entries := e2e.Read[message.Entry](d, core.Journal)
	if slices.ContainsFunc(entries, func(e message.Entry) bool { return e.Frame != nil && e.Frame.Due.String() > "2021-12-30" }) {
		t.Error("the family got frames of later days")
	}
	for stage, size := range snapshotSizes(t, d) {
		if stage != topology.FXNormaliser && size > 200 {
			t.Errorf("%s keeps %d bytes", stage, size)
		}
	}
	again := e2e.Divisor(t, onDeployment(d, "load", "--pipeline", "cac")...)
	if again.Exit != 1 || !strings.Contains(again.Stderr, "was retired after "+lastDay) || len(e2e.Read[message.Entry](d, core.Journal)) != len(entries) {
		t.Errorf("a load of the retired family: exit %d\n%s", again.Exit, again.Stderr)
	}
	e2e.MustDivisor(t, onDeployment(d, "audit")...)
	e2e.MustDivisor(t, onDeployment(d, "export", "--out", filepath.Join(t.TempDir(), "export"))...)
	if explained := e2e.MustDivisor(t, onDeployment(d, "explain", "CACMD", lastDay)...); !strings.Contains(explained.Stdout, "5308.477129") {
		t.Errorf("the last close is explained as\n%s", explained.Stdout)
	}
}

// snapshotSizes returns the size of each stage's last snapshot, as its cursor states it.
func snapshotSizes(t *testing.T, d *e2e.Deployment) map[string]int {
	sizes := map[string]int{}
	for _, stage := range topology.Stages {
		err := topics.Read(t.Context(), d.Cluster, func(record *kgo.Record) error {
			if string(record.Key) != "cursor" {
				return nil
			}
			var cursor struct{ Snapshot struct{ Bytes int } }
			err := json.Unmarshal(record.Value, &cursor)
			sizes[stage.Name] = cursor.Snapshot.Bytes
			return err
		}, stage.State())
		if err != nil || sizes[stage.Name] == 0 {
			t.Fatalf("%s has no snapshot: %v", stage.Name, err)
		}
	}
	return sizes
}
