package e2e_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

func onDeployment(d *e2e.Deployment, args ...string) []string { return append(args, d.Flags()...) }

// rowsThrough keeps the header and the rows that begin with a date up to the last.
func rowsThrough(last string) func(string) string {
	return func(text string) string {
		lines := strings.SplitAfter(text, "\n")
		return lines[0] + strings.Join(slices.DeleteFunc(lines[1:], func(line string) bool { return line == "" || line[:10] > last }), "")
	}
}

func TestFiveProcessesGoOnWhereTheyWereStopped(t *testing.T) {
	c, d := e2e.LoadCase(t, "actions"), e2e.Deploy(t, topology.Layout{TradesPartitions: 3, FamilyPartitions: 2})
	want := c.Expected(t, "closes.csv")
	const halfway = "2022-01-20" // in the middle of the spin-offs
	firstHalf := editedCopy(t, c.Data(), map[string]func(string) string{"prices.csv": rowsThrough(halfway)})

	stop := d.StartProcesses()
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", firstHalf, "--market")...)
	due := slices.IndexFunc(want, func(row []string) bool { return row[0] > halfway })
	e2e.Await(d, core.Closes, func(closes []schemas.Close) bool { return len(closes) >= due })
	stop()

	d.StartProcesses()
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", c.Data(), "--market")...)
	c.CheckCloses(t, e2e.Await(d, core.Closes, func(closes []schemas.Close) bool { return len(closes) >= len(want) }))

	late := editedCopy(t, c.Data(), map[string]func(string) string{
		"dividends.csv": func(s string) string { return s + "2022-02-01,FR9900000046,1,EUR,ordinary\n" },
	})
	result := e2e.Divisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", late)...)
	if result.Exit != 1 || !strings.Contains(result.Stderr, "dividends.csv:7") || !strings.Contains(result.Stderr, "a correction is needed") {
		t.Errorf("a late dividend: exit %d\n%s%s", result.Exit, result.Stdout, result.Stderr)
	}
}

func TestLoadingTwiceChangesNothing(t *testing.T) {
	for _, name := range []string{"actions", "session"} {
		t.Run(name, func(t *testing.T) {
			c, d := e2e.LoadCase(t, name), e2e.Deploy(t, topology.Layout{TradesPartitions: 2})
			d.Start(runtime.Options{})
			var counts [][4]int
			for range 2 {
				e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", c.Data(), "--market")...)
				d.Drain()
				c.CheckCloses(t, e2e.Read[schemas.Close](d, core.Closes))
				counts = append(counts, [4]int{
					len(e2e.Read[schemas.Level](d, core.Levels)), len(e2e.Read[schemas.Holding](d, core.Portfolios)),
					len(e2e.Read[schemas.Adjustment](d, core.Adjustments)), len(e2e.Read[schemas.Reject](d, core.Rejects)),
				})
			}
			if counts[0] != counts[1] || counts[0][1] == 0 {
				t.Errorf("levels, holdings, adjustments and rejects went from %v to %v", counts[0], counts[1])
			}
		})
	}
}

func TestTailExplainAndCommandOnADeployment(t *testing.T) {
	c, d := e2e.LoadCase(t, "session"), e2e.Deploy(t, topology.Layout{})
	d.Start(runtime.Options{})
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", c.Data())...)
	e2e.MustDivisor(t, onDeployment(d, "command", "mark_indicative", "--family", "cac", "--at", "2026-03-30T12:00:00+02:00", "--by", "desk", "--reason", "a\x1b[2Jb")...)
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", c.Data(), "--market")...)
	d.Drain()

	// The expected close of CACMD on 2026-03-27 is 5254.970454.
	lines := strings.Split(strings.TrimSpace(e2e.MustDivisor(t, onDeployment(d, "tail", "closes", "--key", "CACMD", "--json")...).Stdout), "\n")
	var first, second struct{ Date, Close, Status string }
	if len(lines) != 2 || json.Unmarshal([]byte(lines[0]), &first) != nil || json.Unmarshal([]byte(lines[1]), &second) != nil {
		t.Fatalf("want two lines of JSON: %q", lines)
	}
	if first.Date != "2026-03-27" || !strings.HasPrefix(first.Close, "5254.97") || first.Status != "closing" || second.Status != "indicative" {
		t.Errorf("got %v and %v", first, second)
	}
	if table := e2e.MustDivisor(t, onDeployment(d, "tail", "adjustments")...).Stdout; !strings.Contains(table, "desk: a") || strings.Contains(table, "\x1b") {
		t.Errorf("want the command, with its reason as plain text:\n%q", table)
	}

	published := e2e.MustDivisor(t, onDeployment(d, "explain", "CAMID", "2026-03-27")...).Stdout
	calculated := e2e.MustDivisor(t, "explain", "CAMID", "2026-03-27", "--data", c.Data()).Stdout
	if published != calculated {
		t.Errorf("the deployment explains\n%s\nand the folder\n%s", published, calculated)
	}
	for _, row := range c.Expected(t, "closes.csv") {
		if row[0] == "2026-03-27" && !strings.Contains(published, "    = "+row[2]+"\n") {
			t.Errorf("no formula ends in %s for %s:\n%s", row[2], row[1], published)
		}
	}
}

func TestAChangedPipelineFileHoldsFromItsStatedDay(t *testing.T) {
	c, d := e2e.LoadCase(t, "dividends"), e2e.Deploy(t, topology.Layout{TradesPartitions: 2})
	d.Start(runtime.Options{Group: true})
	const lastOld = "2021-12-28"
	firstDays := editedCopy(t, c.Data(), map[string]func(string) string{"prices.csv": rowsThrough(lastOld)})
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", firstDays, "--market")...)
	e2e.Await(d, core.Closes, func(closes []schemas.Close) bool { return closes[len(closes)-1].Date.String() == lastOld })

	// A decrement of 365 points a year takes one a day from the price index that it starts level with.
	file := filepath.Join(t.TempDir(), "cac.yaml")
	changed := string(fileBytes(t, "../../../pipelines/cac.yaml")) + "  - {code: NEW, name: New, kind: decrement, underlying: CACMD, points: 365}\n"
	write := func(effective string) {
		if err := os.WriteFile(file, []byte(changed+"effective: "+effective+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write(lastOld)
	if result := e2e.Divisor(t, onDeployment(d, "load", "--pipeline", file)...); result.Exit != 1 || !strings.Contains(result.Stderr, "a day after "+lastOld) {
		t.Errorf("a change to a day that has closed: exit %d\n%s%s", result.Exit, result.Stdout, result.Stderr)
	}
	write("2021-12-29")
	want := map[string]string{}
	for _, row := range c.Expected(t, "closes.csv") {
		want[row[0]+row[1]] = row[2]
	}
	allDays := editedCopy(t, c.Data(), map[string]func(string) string{
		"start.csv": func(s string) string { return s + "NEW," + lastOld + "," + want[lastOld+"CACMD"] + "\n" },
	})
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", file, "--data", allDays, "--market")...)
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac")...) // the old file again, as a rollback would send it
	d.Drain()

	closes := e2e.Read[schemas.Close](d, core.Closes)
	first := closes[slices.IndexFunc(closes, func(c schemas.Close) bool { return c.Index == "NEW" })]
	expected := decimal.RequireFromString(want["2021-12-29CACMD"]).Sub(decimal.NewFromInt(1)).Round(2)
	if first.Date.String() != "2021-12-29" || !first.Close.Equal(expected) {
		t.Errorf("the new index first closed at %s on %s, want %s", first.Close, first.Date, expected)
	}
	c.CheckCloses(t, slices.DeleteFunc(closes, func(c schemas.Close) bool { return c.Index == "NEW" }))
}
