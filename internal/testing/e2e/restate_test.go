package e2e_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

// The made-up market runs from 23 March to 1 April 2026. Its last three days have trades.
const (
	dayBeforeLast = "2026-03-31"
	lastDay       = "2026-04-01"
	largest       = "FR9800000013"
)

// madeUp is the CAC family with a level every half hour, and a data folder for it.
type madeUp struct{ pipeline, data string }

func makeUp(t *testing.T) madeUp {
	cac, err := pipelines.Load("cac")
	if err != nil {
		t.Fatal(err)
	}
	m := madeUp{filepath.Join(folderOf(t, map[string]string{"cac.yaml": strings.Replace(cac.Source, "interval: 15s", "interval: 30m", 1)}), "cac.yaml"), t.TempDir()}
	options := simulate.Options{Seed: 4, Stocks: 16, FirstDay: calendar.NewDate(2026, 3, 23), Days: 8, ClosesOnlyDays: 5, TradesPerDay: 200, Actions: true}
	if err := simulate.Write(m.data, []*rules.Family{cac}, options); err != nil {
		t.Fatal(err)
	}
	return m
}

func folderOf(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func (m madeUp) edited(t *testing.T, edits map[string]func(string) string) madeUp {
	return madeUp{m.pipeline, editedCopy(t, m.data, edits)}
}

func (m madeUp) withoutLastDay(t *testing.T) madeUp {
	cut := rowsThrough(dayBeforeLast)
	return m.edited(t, map[string]func(string) string{"prices.csv": cut, "trades.csv": cut, "fx.csv": cut})
}

func (m madeUp) load(t *testing.T, d *e2e.Deployment) {
	t.Helper()
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", m.pipeline, "--data", m.data, "--market")...)
	d.Drain()
}

func (m madeUp) deploy(t *testing.T) *e2e.Deployment {
	t.Helper()
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 2, FamilyPartitions: 2})
	d.Start(runtime.Options{})
	m.load(t, d)
	return d
}

// rows returns a file's header, and its rows that match.
func (m madeUp) rows(t *testing.T, name, pattern string) string {
	header, rest, _ := strings.Cut(string(fileBytes(t, m.data, name)), "\n")
	found := regexp.MustCompile("(?m)^"+pattern+".*\n").FindAllString(rest, -1)
	if len(found) == 0 {
		t.Fatalf("%s has no row like %s", name, pattern)
	}
	return header + "\n" + strings.Join(found, "")
}

func replacing(pattern, by string) func(string) string {
	return func(text string) string { return regexp.MustCompile("(?m)^"+pattern).ReplaceAllString(text, by) }
}

// standing gives the figures of each close at its highest revision.
func standing(closes []schemas.Close) map[string]string {
	figures := map[string]string{}
	for _, c := range closes {
		figures[fmt.Sprint(c.Index, " ", c.Date)] = fmt.Sprint(c.Status, " ", c.Close, c.Unrounded, c.Change, c.Divisor, c.DividendPoints.Decimal)
	}
	return figures
}

// byIndex gives each record as text, in an order that does not depend on the partitions.
func byIndex[T any](d *e2e.Deployment, topic core.Topic, keep func(*T) bool) (texts []string) {
	for _, record := range e2e.Read[T](d, topic) {
		if keep == nil || keep(&record) {
			text, _ := json.Marshal(record)
			texts = append(texts, string(text))
		}
	}
	slices.Sort(texts)
	return texts
}

func sameRecords(t *testing.T, what string, got, want []string) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%d %s, want %d", len(got), what, len(want))
	}
	for i := range got {
		if got[i] != want[i] {
			t.Fatalf("%s differ:\n got %s\nwant %s", what, got[i], want[i])
		}
	}
}

func TestACorrectedHistoryEqualsAFreshRun(t *testing.T) {
	base := makeUp(t)
	dividend, tradesOfADay := "2026-03-25,.*,ordinary", replacing("2026-03-31[^,]*,"+largest+",.*\n", "")
	type edits = map[string]func(string) string
	for name, c := range map[string]struct {
		wrong, right edits
		rows         map[string]string // of the right folder
		given        map[string]string
		flags        []string
	}{
		"a wrong close":        {wrong: edits{"prices.csv": replacing("(2026-03-31,"+largest+"),.*", "$1,99")}, rows: map[string]string{"prices.csv": "2026-03-31," + largest}},
		"a missed dividend":    {wrong: edits{"dividends.csv": replacing(dividend+"\n", "")}, rows: map[string]string{"dividends.csv": dividend}},
		"a wrong action":       {wrong: edits{"actions.csv": replacing("(.*,rights),1,4,", "$1,1,3,")}, rows: map[string]string{"actions.csv": ".*,rights"}},
		"a wrong closing rate": {wrong: edits{"fx.csv": replacing("(2026-03-31[^,]*,USD),.*,fix", "$1,1.3,fix")}, rows: map[string]string{"fx.csv": "2026-03-31[^,]*,USD,.*,fix"}},
		"a wrong tax rate":     {wrong: edits{"withholding.csv": replacing("(FR,.*),.*", "$1,0.5")}, rows: map[string]string{"withholding.csv": "FR"}},
		"a wrong start":        {wrong: edits{"start.csv": replacing("(CACMN,.*),.*", "$1,1234")}, rows: map[string]string{"start.csv": "CACMN"}},
		"wrong shares":         {wrong: edits{"compositions.csv": replacing("(PX1,2026-03-30,"+largest+"),[0-9]+", "$1,1000")}, rows: map[string]string{"compositions.csv": "PX1,2026-03-30"}},
		"cancelled trades":     {right: edits{"prices.csv": tradesOfADay, "trades.csv": tradesOfADay}, flags: []string{"--cancel-trades", "2026-03-31/" + largest}},
		"a dividend that never was": {
			wrong: edits{"dividends.csv": func(text string) string { return text + "2026-03-26," + largest + ",2,EUR,special\n" }},
			given: map[string]string{"dividends.csv": "ex_date,isin,amount,currency,kind,withdrawn\n2026-03-26," + largest + ",2,EUR,special,yes\n"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			right, d := base.edited(t, c.right), base.edited(t, c.wrong).withoutLastDay(t).deploy(t)
			fresh, before := right.deploy(t), e2e.Read[schemas.Close](d, core.Closes)
			files := map[string]string{}
			maps.Copy(files, c.given)
			for file, pattern := range c.rows {
				files[file] = right.rows(t, file, pattern)
			}
			if len(files) > 0 {
				c.flags = []string{"--data", folderOf(t, files)}
			}
			said := e2e.MustDivisor(t, onDeployment(d, append([]string{"correct", "--by", "Desk", "--reason", name, "--yes"}, c.flags...)...)...)
			right.load(t, d)

			after := e2e.Read[schemas.Close](d, core.Closes)
			got, want, was := standing(after), standing(e2e.Read[schemas.Close](fresh, core.Closes)), standing(before)
			for key := range want {
				if got[key] != want[key] {
					t.Fatalf("%s is %s, and in a fresh run %s\n%d closes, then %d; rejects %v\n%s", key, got[key], want[key],
						len(before), len(after), e2e.Read[schemas.Reject](d, core.Rejects), said.Stdout)
				}
			}
			original := slices.DeleteFunc(slices.Clone(after), func(c schemas.Close) bool { return c.Revision > 0 || c.Date.String() == lastDay })
			if !maps.Equal(standing(original), was) || len(after) == len(want) {
				t.Error("revision 0 must stay as it was, and some close must have another")
			}
			for _, c := range after {
				if c.Revision > 1 || (c.Revision == 1) != (c.Correction == "Desk: "+name) {
					t.Fatalf("revision %d says %q", c.Revision, c.Correction)
				}
			}
			// The sequence also counts the levels that the wrong data gave, such as a reference opening.
			live := func(l *schemas.Level) bool { l.Sequence = 0; return l.Date.String() == lastDay }
			sameRecords(t, "levels of the next day", byIndex(d, core.Levels, live), byIndex(fresh, core.Levels, live))
			e2e.MustDivisor(t, onDeployment(d, "audit")...)
		})
	}
}

func TestCorrectShowsFirstAndSendsOnlyOnceConfirmed(t *testing.T) {
	// One stock: from 10, a close of 11 is 1100.00 and one of 12 is 1200.00.
	prices := "date,isin,close\n"
	cac, _ := pipelines.Load("cac")
	for day := range 36 {
		prices += fmt.Sprintf("%s,%s,%d\n", cac.Calendar.Add(calendar.NewDate(2026, 1, 30), day), largest, 10+min(day, 1))
	}
	d := e2e.Deploy(t, topology.Layout{})
	stop := d.Start(runtime.Options{})
	data := folderOf(t, map[string]string{
		"instruments.csv": "isin,name,currency,market,country\n" + largest + ",One,EUR,XPAR,FR\n", "start.csv": "index,date,level\nPX1,2026-01-30,1000\n",
		"compositions.csv": "index,date,isin,shares\nPX1,2026-02-02," + largest + ",100\n", "prices.csv": prices,
	})
	e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", data)...)
	e2e.MustDivisor(t, onDeployment(d, "command", "mark_indicative", "--family", "cac", "--at", "2026-03-20T09:00:00+01:00", "--by", "Desk", "--reason", "A doubt")...)
	madeUp{"cac", data}.load(t, d)

	closeOn := func(date string) string {
		return "--data=" + folderOf(t, map[string]string{"prices.csv": "date,isin,close\n" + date + "," + largest + ",12\n"})
	}
	// The last of the 35 closes is that of 20 March, and 30 trading days back from it is 9 February.
	const shown = `2026-02-09 +PX1 +1100.00 +1200.00 +\+100.00 +1 `
	for _, step := range []struct {
		flags        []string
		exit, closes int
		says         string
	}{
		{[]string{closeOn("2026-02-09"), "--dry-run"}, 0, 35, shown},
		{[]string{closeOn("2026-02-09")}, 1, 35, "(?s)" + shown + ".*nothing was sent"},
		{[]string{closeOn("2026-02-06"), "--yes"}, 1, 35, "reaches back only to 2026-02-09"},
		{[]string{closeOn("2026-03-23"), "--yes"}, 1, 35, "no trading day that has closed"},
		{[]string{closeOn("2026-02-09"), "--yes", "--family", "other"}, 1, 35, `no family "other"`},
		{[]string{closeOn("2026-02-09"), "--yes", "--cancel-trades", "2026-02-09/" + largest}, 1, 35, "both a corrected close and"},
		{[]string{"--cancel-trades", "2026-03-19/FR9900000012", "--yes"}, 1, 35, "FR9900000012 is no instrument"},
		{[]string{"--cancel-trades", largest}, 2, 35, "YYYY-MM-DD/ISIN"},
		{[]string{"--yes"}, 2, 35, "give --data"},
		{[]string{closeOn("2026-02-09"), "--yes"}, 0, 37, "(?s)" + shown + ".* 2 close"}, // and the next day's change
		{[]string{closeOn("2026-02-09"), "--yes"}, 0, 37, "applied before to cac"},
		{[]string{"--confirm-close", "2026-03-20", "--yes"}, 0, 38, "2026-03-20 +PX1 +1100.00 +1100.00 +0.00 +1 +closing"},
	} {
		got := e2e.Divisor(t, onDeployment(d, append([]string{"correct", "--by", "Desk", "--reason", "A notice"}, step.flags...)...)...)
		d.Drain()
		closes := len(e2e.Read[schemas.Close](d, core.Closes))
		if got.Exit != step.exit || closes != step.closes || !regexp.MustCompile(step.says).MatchString(got.Stdout+got.Stderr) {
			t.Fatalf("%v: exit %d and %d closes\n%s%s", step.flags, got.Exit, closes, got.Stdout, got.Stderr)
		}
	}

	stop()
	got := e2e.Divisor(t, onDeployment(d, "correct", closeOn("2026-03-20"), "--by", "Desk", "--reason", "Another", "--yes", "--wait", "100ms")...)
	if got.Exit != 1 || !strings.Contains(got.Stderr, "is in the journal, and need not be sent again") {
		t.Errorf("with the stages down: exit %d\n%s", got.Exit, got.Stderr)
	}
	d.Start(runtime.Options{})
	e2e.MustDivisor(t, onDeployment(d, "audit")...)
}
