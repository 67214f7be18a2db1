package e2e_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/testing/e2e"
)

// shellBlock finds a block of commands, a remark before it that excuses it, and a block after it with its output.
var shellBlock = regexp.MustCompile("(?s)(<!-- not run[^\n]*\n)?```sh\n(.*?)```\n(?:\n```text\n(.*?)```\n)?")

var (
	builtDivisor = regexp.MustCompile(`go run \./cmd/divisor|(\./)?bin/divisor|\./divisor`)
	// Fetching, building and testing the project are CI's own steps.
	toolLine = regexp.MustCompile(`(?m)^(git|go|make|docker|helm|cd divisor|export PATH|\.ci/run)\b.*$`)
)

func page(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", "..", "..", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// followPage runs a page's commands in one shell and folder, and holds each block's output to the lines that the page shows.
func followPage(t *testing.T, name, dir string) {
	const cut = "-- next block --\n"
	var script strings.Builder
	var shown []string
	for _, block := range shellBlock.FindAllStringSubmatch(page(t, name), -1) {
		if block[1] == "" {
			fmt.Fprintf(&script, "%s\nprintf '%%s' '%s'\n", toolLine.ReplaceAllString(builtDivisor.ReplaceAllString(block[2], "divisor"), ""), cut)
			shown = append(shown, block[3])
		}
	}
	if !strings.Contains(script.String(), "divisor ") {
		t.Fatalf("%s has no command to run", name)
	}
	path := filepath.Dir(e2e.Binary(t, "divisor")) + string(os.PathListSeparator) + os.Getenv("PATH")
	ctx, cancel := context.WithTimeout(t.Context(), e2e.Patience)
	defer cancel()
	shell := exec.CommandContext(ctx, "sh", "-ec", script.String())
	shell.Dir, shell.Env, shell.WaitDelay = dir, []string{"PATH=" + path, "TMPDIR=" + t.TempDir()}, e2e.Patience
	output, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for i, printed := range strings.Split(string(output), cut)[:len(shown)] {
		lines := strings.Split(printed, "\n")
		for _, line := range strings.Split(shown[i], "\n") {
			if line != "" && line != "..." && !slices.Contains(lines, line) {
				t.Errorf("%s shows\n%s\nand the commands printed\n%s", name, line, printed)
			}
		}
	}
}

func TestREADME(t *testing.T) { followPage(t, "README.md", t.TempDir()) }

var (
	listedCommand = regexp.MustCompile(`(?m)^  ([a-z]+) {2,}\S`)
	longFlag      = regexp.MustCompile(`--[a-z-]+`)
)

func TestEveryCommandHasAnExampleAndARowInTheManual(t *testing.T) {
	manual := page(t, "docs/files.md")
	commands := listedCommand.FindAllStringSubmatch(e2e.MustDivisor(t, "--help").Stdout, -1)
	if rows := strings.Count(manual, "\n| `divisor "); len(commands) != rows {
		t.Errorf("there are %d commands, and the manual has %d", len(commands), rows)
	}
	for _, command := range commands {
		help := e2e.MustDivisor(t, command[1], "--help").Stdout
		if !strings.Contains(help, "    divisor "+command[1]) {
			t.Errorf("divisor %s --help shows no example", command[1])
		}
		row := regexp.MustCompile("(?m)^\\| `divisor " + command[1] + "\\b.*").FindString(manual)
		if row == "" {
			t.Errorf("the manual has no row for divisor %s", command[1])
		}
		for _, flag := range longFlag.FindAllString(row, -1) {
			if !strings.Contains(help, flag) {
				t.Errorf("the manual gives divisor %s the flag %s, which it lacks", command[1], flag)
			}
		}
	}
}

func TestInitValidateAndConvertRefuseWithTheRightStatus(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "it's mine")
	pipeline, data := filepath.Join(dir, "pipeline.yaml"), filepath.Join(dir, "data")
	if advice := e2e.MustDivisor(t, "init", dir).Stdout; !strings.Contains(advice, `it'\''s mine/data'`) {
		t.Errorf("the command to paste is not quoted:\n%s", advice)
	}
	e2e.MustDivisor(t, "validate", "--strict", "--pipeline", pipeline, "--data", data)
	if err := os.Remove(filepath.Join(data, "fx.csv")); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args []string
		exit int
		says string
	}{
		{[]string{"init", dir}, 1, "is not overwritten"},
		{[]string{"init", dir, "--rules", "fund"}, 1, "is not overwritten"},
		{[]string{"init", dir, "--rules", "../files"}, 1, "choose from equal, fund, top-25"},
		{[]string{"validate"}, 2, "give --pipeline, --data or both"},
		{[]string{"validate", "--data", data, "--date-order", "ymd"}, 2, "--date-order"},
		{[]string{"validate", "--data", data}, 1, `index "MINE" is no index of the pipeline`},
		{[]string{"validate", "--data", filepath.Join(dir, "none")}, 1, "opening the data folder"},
		{[]string{"validate", "--pipeline", pipeline, "--data", data}, 0, "no rate up to 2026-03-02: USD"},
		{[]string{"validate", "--pipeline", pipeline, "--data", data, "--strict"}, 1, "has warnings"},
		{[]string{"convert", pipeline, "--out", data}, 1, "is none of the ECB's rate files"},
		{[]string{"convert", filepath.Join(dir, "none"), "--out", data}, 1, "no such file"},
	} {
		if got := e2e.Divisor(t, c.args...); got.Exit != c.exit || !strings.Contains(got.Stderr, c.says) {
			t.Errorf("%v: exit %d, %s", c.args, got.Exit, got.Stderr)
		}
	}
}
