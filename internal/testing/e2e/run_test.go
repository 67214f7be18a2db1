package e2e_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// runFlags leaves divisor run to its own broker, unless Apache Kafka is named.
func runFlags(args ...string) []string {
	if brokers := os.Getenv("DIVISOR_TEST_BROKERS"); brokers != "" {
		args = append(args, "--brokers", brokers)
	}
	return append([]string{"run"}, args...)
}

func fileBytes(t *testing.T, path ...string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// editedCopy copies a data folder, and passes some of its files through a function.
func editedCopy(t *testing.T, from string, edits map[string]func(string) string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(from)); err != nil {
		t.Fatal(err)
	}
	for name, edit := range edits {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(edit(string(fileBytes(t, dir, name)))), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestRunWithoutArgumentsCalculatesTheSampleInAnEmptyFolder(t *testing.T) {
	command := exec.CommandContext(t.Context(), e2e.Binary(t, "divisor"), "run")
	command.Dir, command.Env = t.TempDir(), []string{"TZ=Pacific/Auckland", "TMPDIR=" + t.TempDir()}
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if rows := bytes.Count(out, []byte("%\n")); rows != 1+29 || !bytes.Contains(out, []byte("made up")) {
		t.Errorf("want a header, 29 indices and a word that the data are made up:\n%s", out)
	}
	if left, _ := os.ReadDir(command.Dir); len(left) > 0 {
		t.Errorf("without --out it wrote %v", left)
	}
}

func TestRunListsEveryWrongRowAndSendsNothing(t *testing.T) {
	c := e2e.LoadCase(t, "actions")
	data := editedCopy(t, c.Data(), map[string]func(string) string{
		"actions.csv":   func(s string) string { return strings.Replace(s, "split,3,1", "split,1,0", 1) },
		"prices.csv":    func(s string) string { return strings.Replace(s, ",101.753", ",-101.753", 1) },
		"dividends.csv": func(s string) string { return strings.Replace(s, "1.25,EUR,special", "1.25,EUR,peculiar", 1) },
	})
	out := filepath.Join(t.TempDir(), "out")
	result := e2e.Divisor(t, runFlags("--pipeline", "cac", "--data", data, "--out", out)...)
	for _, place := range []string{"actions.csv:2", "prices.csv:3", "dividends.csv:3"} {
		if result.Exit != 1 || !strings.Contains(result.Stderr, place) {
			t.Errorf("exit %d, and want 1 with %s in:\n%s", result.Exit, place, result.Stderr)
		}
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("it wrote results")
	}
	if result := e2e.Divisor(t, "run", "--no-such-flag"); result.Exit != 2 {
		t.Errorf("wrong usage exits with %d", result.Exit)
	}
}

func TestRunWritesTheOtherIndicesWhenOneStops(t *testing.T) {
	c := e2e.LoadCase(t, "dividends")
	data := editedCopy(t, c.Data(), map[string]func(string) string{
		"instruments.csv":  func(s string) string { return s + "FR0000120271,Unpriced,EUR,XPAR,FR\n" },
		"compositions.csv": func(s string) string { return s + "PX1,2021-12-21,FR0000120271,100,1,1\n" },
		"start.csv":        func(s string) string { return s + "PX1,2021-12-20,1000\n" },
	})
	out := t.TempDir()
	result := e2e.Divisor(t, runFlags("--pipeline", "cac", "--data", data, "--out", out)...)
	if result.Exit != 1 || !strings.Contains(result.Stderr, "FR0000120271 has no price") {
		t.Errorf("exit %d:\n%s", result.Exit, result.Stderr)
	}
	c.CheckFolder(t, out)
}

func TestRunLeavesADeploymentOnTheSameBrokersAlone(t *testing.T) {
	c, d := e2e.LoadCase(t, "dividends"), e2e.Deploy(t, topology.Layout{})
	out := t.TempDir()
	e2e.MustDivisor(t, append([]string{"run", "--pipeline", "cac", "--data", c.Data(), "--out", out}, d.Flags()...)...)
	c.CheckFolder(t, out)
	if closes := e2e.Read[schemas.Close](d, core.Closes); len(closes) > 0 {
		t.Errorf("the deployment got %d closes", len(closes))
	}
	client, err := d.Client()
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	listed, err := kadm.NewClient(client).ListTopics(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range listed.Names() {
		if strings.HasPrefix(name, d.Prefix+"run-") {
			t.Errorf("the run left its topic %s", name)
		}
	}
}
