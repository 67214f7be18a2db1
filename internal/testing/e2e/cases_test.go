package e2e_test

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/divisor-index/divisor/internal/testing/e2e"
)

func TestCases(t *testing.T) {
	for _, name := range e2e.CaseNames(t) {
		t.Run(name, func(t *testing.T) {
			if os.Getenv("DIVISOR_TEST_BROKERS") != "" && strings.Contains(filepath.ToSlash(name), "/") {
				t.Skip("a case of one rule says nothing more about the brokers, so it runs on the embedded one alone")
			}
			t.Parallel()
			checkCase(t, e2e.LoadCase(t, name))
		})
	}
}

func TestPublishedClosesOfTheCAC40(t *testing.T) {
	checkCase(t, e2e.LoadSharedCase(t, "cac40-2018"))
}

func TestPublishedClosesOfOtherIndices(t *testing.T) {
	for _, name := range publishedCases(t) {
		t.Run(name, func(t *testing.T) { expectResults(t, e2e.LoadSharedCase(t, name), "run") })
	}
}

// publishedCases lists the shared cases of published closes, or skips the test as e2e.LoadSharedCase does.
func publishedCases(t *testing.T) []string {
	cases := filepath.Dir(e2e.LoadSharedCase(t, "cac40-2018").Dir)
	names, err := e2e.FindCases(os.DirFS(filepath.Join(cases, "published")))
	if err != nil || len(names) == 0 {
		t.Fatalf("no published cases were found: %v", err)
	}
	for i, name := range names {
		names[i] = filepath.Join("published", name)
	}
	return names
}

// checkCase runs a case's command. If that is run, it must write the same bytes on 1 and on 6 partitions.
func checkCase(t *testing.T, c e2e.Case) {
	if c.Review != "" {
		expectResults(t, c, "review", "--review", c.Review)
		return
	}
	if cmp.Or(c.Verb, "run") != "run" {
		expectResults(t, c, c.Verb)
		return
	}
	one := expectResults(t, c, runFlags("--partitions", "1")...)
	six := expectResults(t, c, runFlags("--partitions", "6")...)
	for _, file := range []string{"closes.csv", "levels.csv", "adjustments.csv", "rejects.csv"} {
		if c.Exit != 0 && !exists(one, file) && !exists(six, file) {
			continue
		}
		if !bytes.Equal(fileBytes(t, one, file), fileBytes(t, six, file)) {
			t.Errorf("%s differs between 1 and 6 partitions", file)
		}
	}
}

// expectResults fails the test unless the command does all that the case says. It returns the folder of results.
func expectResults(t *testing.T, c e2e.Case, command ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	if faults := caseFaults(t, c, out, command...); len(faults) > 0 {
		t.Fatalf("divisor %v: %d faults, first %q", command, len(faults), faults[:min(len(faults), 5)])
	}
	return out
}

func caseFaults(t *testing.T, c e2e.Case, out string, command ...string) []string {
	pipeline := c.Pipeline
	if exists(c.Dir, pipeline) {
		pipeline = filepath.Join(c.Dir, pipeline)
	}
	result := e2e.Divisor(t, slices.Concat(command, []string{"--pipeline", pipeline, "--data", convertedData(t, c), "--out", out})...)
	if result.Exit != c.Exit {
		return []string{fmt.Sprintf("exit %d, not %d: %s", result.Exit, c.Exit, result.Stderr)}
	}
	said := result.Stderr
	if exists(out, "rejects.csv") {
		said += string(fileBytes(t, out, "rejects.csv"))
	}
	faults := c.Differences(out)
	for _, text := range c.Says {
		if !strings.Contains(said, text) {
			faults = append(faults, "nothing is said of "+text)
		}
	}
	return faults
}

// convertedData returns the case's data folder, or a copy into which the files that it names have been converted.
func convertedData(t *testing.T, c e2e.Case) string {
	if len(c.Convert) == 0 {
		return c.Data()
	}
	data := editedCopy(t, c.Data(), nil)
	args := []string{"convert", "--out", data}
	for _, name := range c.Convert {
		args = append(args, filepath.Join(c.Dir, name))
	}
	e2e.MustDivisor(t, args...)
	return data
}

func exists(dir, file string) bool {
	info, err := os.Stat(filepath.Join(dir, file))
	return err == nil && info.Mode().IsRegular()
}

func TestCasesAreFoundAtAnyDepth(t *testing.T) {
	names, err := e2e.FindCases(fstest.MapFS{"a/case.json": {}, "rules/b/case.json": {}, "rules/notes/README.md": {}})
	if err != nil || !slices.Equal(names, []string{"a", "rules/b"}) {
		t.Errorf("found %q, %v", names, err)
	}
}

func TestACaseFailsOnAnExitStatusOrATextThatItDoesNotGet(t *testing.T) {
	c := e2e.LoadCase(t, "review-pme-thin")
	c.Review = "someday"
	if faults := caseFaults(t, c, t.TempDir(), "review", "--review", c.Review); len(faults) != 1 || !strings.HasPrefix(faults[0], "exit ") {
		t.Errorf("with a wrong month: %q", faults)
	}
	c = e2e.LoadCase(t, "review-pme-thin")
	c.Says = []string{"a unicorn"}
	if faults := caseFaults(t, c, t.TempDir(), "review", "--review", c.Review); !slices.Equal(faults, []string{"nothing is said of a unicorn"}) {
		t.Errorf("with a text that is not said: %q", faults)
	}
}

func TestEachKindOfDifferenceFromACaseIsFound(t *testing.T) {
	const (
		levels  = "time,index,level,status\n"
		level   = levels + "2026-03-16T09:00:00+01:00,P,100.00,closing\n"
		members = "index,date,isin,shares,capping\n"
		member  = members + "P,2026-03-16,A,10,0.5\n"
		cent    = `{"tolerance": "0.01"}`
	)
	for _, c := range []struct{ facts, file, want, got, difference string }{
		{cent, "levels.csv", level, levels + "2026-03-16T08:00:00Z,P,100.01,closing\n", ""},
		{cent, "levels.csv", level, levels + "2026-03-16T08:00:00Z,P,100.011,closing\n", "level is"},
		{cent, "levels.csv", level, levels + "2026-03-16T08:00:00Z,P,,closing\n", "level is"},
		{cent, "levels.csv", level, levels + "2026-03-16T08:00:00Z,P,100,indicative\n", "status is"},
		{cent, "levels.csv", levels + "2026-03-16T08:00:00Z,P,,closing\n", level, ""},
		{cent, "levels.csv", level, levels, "missing"},
		{cent, "levels.csv", level, level + "2026-03-16T08:00:00Z,P,100,closing\n", "twice"},
		{cent, "levels.csv", level, level + "2026-03-16T08:00:00Z,Q,100,closing\n", "not expected"},
		{cent, "levels.csv", level, "time,index,level\n2026-03-16T08:00:00Z,P,100\n", "no column status"},
		{`{"partial": true}`, "levels.csv", level, level + "2026-03-16T08:00:00Z,Q,100,closing\n", ""},
		{`{"tolerance": {"P": "1"}}`, "levels.csv", level, levels + "2026-03-16T08:00:00Z,P,101,closing\n", ""},
		{`{"tolerance": {"Q": "1"}}`, "levels.csv", level, level, "no tolerance for P"},
		{cent, "compositions.csv", member, members + "P,2026-03-16,A,10.0,0.500000000002\n", ""},
		{cent, "compositions.csv", member, members + "P,2026-03-16,A,10,0.500000000003\n", "capping is"},
		{cent, "compositions.csv", member, members + "P,2026-03-16,A,10.001,0.5\n", "shares is"},
		{cent, "level.csv", level, level, "cannot expect"},
		{cent, "levels.txt", level, level, "expects nothing"},
	} {
		dir := t.TempDir()
		err := os.CopyFS(dir, fstest.MapFS{
			"case.json":          {Data: []byte(c.facts)},
			"expected/" + c.file: {Data: []byte(c.want)},
			"out/" + c.file:      {Data: []byte(c.got)},
		})
		if err != nil {
			t.Fatal(err)
		}
		found := strings.Join(e2e.ReadCase(t, dir).Differences(filepath.Join(dir, "out")), "; ")
		if (found == "") != (c.difference == "") || !strings.Contains(found, c.difference) {
			t.Errorf("%s with %q: found %q, want %q", c.facts, c.got, found, c.difference)
		}
	}
}
