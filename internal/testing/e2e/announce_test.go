package e2e_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// The new index holds what CACMD holds from 28 December, so it and its gross index move as CACMD and CACMR do.
func TestANewIndexIsAnnouncedInOneLoadAndARefusedLoadSendsNothing(t *testing.T) {
	const today, base, lastAlike = "2021-12-22", "2021-12-28", "2021-12-31"
	c := e2e.LoadCase(t, "dividends")
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 2})
	stop := d.Start(runtime.Options{})
	firstDays := editedCopy(t, c.Data(), map[string]func(string) string{"prices.csv": rowsThrough(today)})
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", firstDays, "--market")...)
	d.Drain()
	stop() // so that price-calculator's own answer cannot help

	composition := "index,date,isin,shares,free_float,capping\n"
	for line := range strings.Lines(string(fileBytes(t, c.Data(), "compositions.csv"))) {
		if rest, found := strings.CutPrefix(line, "CACMD,"+base); found {
			composition += "NEW," + base + rest
		}
	}
	news := folderOf(t, map[string]string{"compositions.csv": composition})
	pipeline := func(effective string) string {
		text := string(fileBytes(t, "../../../pipelines/cac.yaml")) +
			"  - {code: NEW, base_date: " + base + ", base_value: 1000}\n" +
			"  - {code: NEWG, kind: gross, underlying: NEW}\n" +
			"effective: " + effective + "\n"
		return filepath.Join(folderOf(t, map[string]string{"cac.yaml": text}), "cac.yaml")
	}
	sent := func() int {
		return len(e2e.Read[message.Entry](d, core.Journal)) + len(e2e.Read[message.Announcement](d, core.Families)) +
			len(e2e.Read[schemas.Trade](d, core.Trades))
	}
	before := sent()
	refused := e2e.Divisor(t, onDeployment(d, "load", "--pipeline", "cac-pme", "--pipeline", pipeline(today), "--data", c.Data(), "--market")...)
	if refused.Exit != 1 || !strings.Contains(refused.Stderr, "nothing was sent") || !strings.Contains(refused.Stderr, "a day after "+today) || sent() != before {
		t.Errorf("a refused file: exit %d, %d records sent\n%s", refused.Exit, sent()-before, refused.Stderr)
	}

	d.Start(runtime.Options{})
	announced := e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", pipeline("2021-12-29"), "--data", news, "--partial")...)
	if !strings.Contains(announced.Stderr, "NEWG starts from its base value, 1000, at the close of "+base) {
		t.Errorf("the load says:\n%s", announced.Stderr)
	}
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", c.Data(), "--market")...)
	d.Drain()

	want := map[string]decimal.Decimal{}
	for _, row := range c.Expected(t, "closes.csv") {
		want[row[0]+row[1]] = decimal.RequireFromString(row[2])
	}
	twins := map[string]string{"NEW": "CACMD", "NEWG": "CACMR"}
	closes := e2e.Read[schemas.Close](d, core.Closes)
	checked := 0
	for _, closed := range closes {
		twin, date := twins[closed.Index], closed.Date.String()
		if twin == "" || date > lastAlike {
			continue
		}
		checked++
		expected := want[date+twin].Shift(3).Div(want[base+twin]).Round(2)
		if !closed.Close.Equal(expected) || closed.Status != schemas.StatusClosing {
			t.Errorf("%s closed at %s (%s) on %s, want %s", closed.Index, closed.Close, closed.Status, date, expected)
		}
	}
	if rejects := e2e.Read[schemas.Reject](d, core.Rejects); checked != 6 || slices.ContainsFunc(rejects, isFault) {
		t.Errorf("%d closes of the new indices, want 3 of each; rejects: %v", checked, rejects)
	}
	c.CheckCloses(t, slices.DeleteFunc(closes, func(closed schemas.Close) bool { return twins[closed.Index] != "" }))
	e2e.MustDivisor(t, onDeployment(d, "audit")...)

	cutJournal(t, d)
	before = sent()
	untried := e2e.Divisor(t, onDeployment(d, "load", "--pipeline", pipeline(today), "--data", news, "--partial")...)
	if untried.Exit != 1 || !strings.Contains(untried.Stderr, "cannot be tried") || sent() != before {
		t.Errorf("a file that cannot be tried: exit %d, %d records sent\n%s", untried.Exit, sent()-before, untried.Stderr)
	}
}

// cutJournal deletes the first record of the partition of cac.
func cutJournal(t *testing.T, d *e2e.Deployment) {
	client, err := d.Client()
	succeed(t, err)
	defer client.Close()
	counts, err := topics.Count(t.Context(), d.Cluster, core.Journal)
	succeed(t, err)
	var offsets kadm.Offsets
	offsets.AddOffset(d.Topic(core.Journal), topics.PartitionOf([]byte("cac"), counts[core.Journal]), 1, -1)
	deleted, err := kadm.NewClient(client).DeleteRecords(t.Context(), offsets)
	succeed(t, err)
	succeed(t, deleted.Error())
}

func isFault(reject schemas.Reject) bool { return reject.Severity != schemas.SeverityWarning }
