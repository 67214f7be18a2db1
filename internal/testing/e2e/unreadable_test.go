package e2e_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

func failsWith(t *testing.T, words string, arguments ...string) (stderr string) {
	t.Helper()
	got := e2e.Divisor(t, arguments...)
	if got.Exit != 1 || !strings.Contains(got.Stderr, words) || !strings.Contains(got.Stderr, " offset ") {
		t.Fatalf("%s: want %q, got exit %d: %s%s", arguments[0], words, got.Exit, got.Stdout, got.Stderr)
	}
	return got.Stderr
}

func reopen(t *testing.T, d *e2e.Deployment) {
	cluster, err := d.Settings.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	d.Cluster = cluster
}

func TestCommandsNeverGoPastARecordThatMayBeSound(t *testing.T) {
	registry := srfake.New()
	t.Cleanup(registry.Close)
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 2, FamilyPartitions: 1})
	d.Settings.Registry = registry.URL()
	reopen(t, d)
	stop := d.Start(runtime.Options{})
	withRegistry := func(arguments ...string) []string {
		return onDeployment(d, append(arguments, "--registry", registry.URL())...)
	}
	export := func() []string { return []string{"export", "--out", filepath.Join(t.TempDir(), "export")} }
	m := makeUp(t)
	e2e.MustDivisor(t, withRegistry("load", "--pipeline", m.pipeline, "--data", m.data, "--market")...)
	d.Drain()
	stop()
	for _, command := range [][]string{
		export(), {"audit"}, {"explain", "PX1", "2026-03-24"},
		{"correct", "--cancel-trades", "2026-03-24/" + largest, "--by", "Desk", "--reason", "A notice", "--yes"},
	} {
		failsWith(t, "none is configured", onDeployment(d, command...)...)
	}

	client, err := d.Client(kgo.DefaultProduceTopic(d.Topic(core.Journal)))
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	garbage := []*kgo.Record{kgo.KeyStringRecord("cac", "not Avro"), kgo.KeyStringRecord("cac", "\x00\x00\x00\x03\x09 looks like ours")}
	if err := client.ProduceSync(t.Context(), garbage...).FirstErr(); err != nil {
		t.Fatal(err)
	}
	failsWith(t, "schema 777", withRegistry("audit")...)
	_, name, _ := strings.Cut(failsWith(t, "schema 777", withRegistry(export()...)...), "--pass-over ")
	d.Settings.PassOver = strings.Fields(name)[:1]
	e2e.MustDivisor(t, withRegistry("audit", "--pass-over", d.Settings.PassOver[0])...)

	// Once price-calculator has put the record on rejects, the commands need no flag.
	reopen(t, d)
	d.Start(runtime.Options{})
	d.Drain()
	for _, command := range [][]string{export(), {"audit"}} {
		if got := e2e.MustDivisor(t, withRegistry(command...)...); !strings.Contains(got.Stderr, "note: 2 record(s)") {
			t.Errorf("%s said %q", command[0], got.Stderr)
		}
	}
}
