package e2e_test

import (
	"flag"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

var largeFamily = flag.Bool("parts.large", false, "spread 50,000 indices over ten partitions and two replicas of each stage")

// wideFamily is the size of a made-up family, in which each price index has nine derived ones.
type wideFamily struct {
	priceIndices int
	parts        int32
	replicas     int
}

func (w wideFamily) indices() int { return 10 * w.priceIndices }

func (w wideFamily) pipeline(t *testing.T, partitions int32) string {
	var text strings.Builder
	text.WriteString("family: wide\ncurrency: EUR\ntime_zone: Europe/Paris\ncalendar: {weekend: [saturday, sunday]}\n")
	text.WriteString("session: {interval: 2h, open: \"09:00\", end: \"17:00\", closing: \"17:40\"}\n")
	if partitions > 0 {
		text.WriteString("partitions:\n")
	}
	for partition := range partitions {
		fmt.Fprintf(&text, "  - %d\n", partition)
	}
	text.WriteString("indices:\n")
	for i := range w.priceIndices {
		fmt.Fprintf(&text, "  - {code: W%04[1]d, name: Wide %[1]d}\n", i)
		fmt.Fprintf(&text, "  - {code: W%04[1]dN, name: Wide %[1]d net, kind: net, underlying: W%04[1]d}\n", i)
		fmt.Fprintf(&text, "  - {code: W%04[1]dG, name: Wide %[1]d gross, kind: gross, underlying: W%04[1]d}\n", i)
		for rate := 1; rate <= 7; rate++ {
			fmt.Fprintf(&text, "  - {code: W%04[1]dD%[2]d, name: Wide %[1]d less %[2]d%%, kind: decrement, underlying: W%04[1]dN, rate: %[2]d%%, basis: 365}\n", i, rate)
		}
	}
	return filepath.Join(folderOf(t, map[string]string{"wide.yaml": text.String()}), "wide.yaml")
}

// makeUp returns two days, of which the second has trades.
func (w wideFamily) makeUp(t *testing.T) madeUp {
	m := madeUp{w.pipeline(t, w.parts), t.TempDir()}
	family, err := pipelines.Load(m.pipeline)
	succeed(t, err)
	t.Logf("the pipeline file has %d bytes, and travels in %d", len(fileBytes(t, m.pipeline)), len(family.Source))
	options := simulate.Options{
		Seed: 4, Stocks: 60, Constituents: 10, FirstDay: calendar.NewDate(2026, 3, 31), Days: 2, ClosesOnlyDays: 1, TradesPerDay: 500,
	}
	succeed(t, simulate.Write(m.data, []*rules.Family{family}, options))
	return m
}

// awaitDailyCloses returns the rows of index-close.csv, once that set of files is whole.
func awaitDailyCloses(t *testing.T, set string, patience time.Duration) [][]string {
	t.Helper()
	for began := time.Now(); !exists(set, "manifest.csv"); time.Sleep(50 * time.Millisecond) {
		if time.Since(began) > patience {
			t.Fatalf("%s has no manifest", set)
		}
	}
	return e2e.ReadCSV(t, filepath.Join(set, "index-close.csv"))
}

// checkOneKeyEach requires each part's batches to lie on the partition that it names, and on no other.
func checkOneKeyEach(t *testing.T, d *e2e.Deployment, parts int32) {
	seen := map[int32]bool{}
	succeed(t, topics.Read(t.Context(), d.Cluster, func(record *kgo.Record) error {
		seen[record.Partition] = true
		if string(record.Key) != fmt.Sprint("wide@", record.Partition) {
			return fmt.Errorf("partition %d has a batch of %s", record.Partition, record.Key)
		}
		return nil
	}, core.Decrements))
	if len(seen) != int(parts) {
		t.Errorf("the partitions with batches are %v", seen)
	}
}

// checkBoardShowsOneFamily holds the board's list to the latest published closes.
func checkBoardShowsOneFamily(t *testing.T, d *e2e.Deployment, size wideFamily) {
	latest := map[string]schemas.Close{}
	for _, published := range e2e.Read[schemas.Close](d, core.Closes) {
		latest[published.Index] = published
	}
	url := serving(t, 1, onDeployment(d, "serve")...)[0]
	askUntil(t, url+"/readyz", func(struct{}) bool { return true })
	type page struct {
		Board   struct{ Families, Indices int }
		Indices []struct {
			Family, Index, Date, Level string
			Revision                   int32
		}
	}
	list := askUntil(t, url+"/api/v1/indices?limit=50", func(page) bool { return true })
	if list.Board.Families != 1 || list.Board.Indices != size.indices() || len(list.Indices) != 50 {
		t.Fatalf("the board lists %d indices, and counts %+v", len(list.Indices), list.Board)
	}
	for _, row := range list.Indices {
		want := latest[row.Index]
		if row.Family != "wide" || row.Date != lastDay || row.Level != want.Close.StringFixed(want.Decimals) || row.Revision != want.Revision {
			t.Errorf("the board shows %+v for a close of %s at revision %d", row, want.Close, want.Revision)
		}
		if strings.HasSuffix(row.Index, "N") {
			index := url + "/api/v1/indices/wide/" + row.Index
			askUntil(t, index+"/constituents", func(p struct{ Constituents []struct{} }) bool { return len(p.Constituents) == 10 })
		}
	}
}

// The audit calculates the family in one machine, so it holds the parts to the bytes of one partition.
func TestSpreadFamily(t *testing.T) {
	size := wideFamily{priceIndices: 5, parts: 3, replicas: 1}
	if *largeFamily {
		size = wideFamily{priceIndices: 5_000, parts: 10, replicas: 2}
	}
	m := size.makeUp(t)
	d := e2e.Deploy(t, topology.Layout{TradesPartitions: 1, FamilyPartitions: size.parts})
	divisor := func(arguments ...string) string {
		command := exec.CommandContext(t.Context(), e2e.Binary(t, "divisor"), onDeployment(d, arguments...)...)
		said, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("divisor %s: %v\n%s", arguments[0], err, said)
		}
		t.Logf("%s took %s of CPU time", arguments[0], command.ProcessState.UserTime()+command.ProcessState.SystemTime())
		return string(said)
	}
	files := t.TempDir()
	t.Setenv("DIVISOR_FILES", files)
	t.Setenv("DIVISOR_WAIT", "10m")
	for range size.replicas {
		d.StartProcesses()
	}
	checkRefusal(t, e2e.Divisor(t, onDeployment(d, "load", "--pipeline", size.pipeline(t, size.parts+1))...), "the journal has only 0 to")
	divisor("load", "--pipeline", m.pipeline, "--data", m.data, "--market")
	closes := awaitDailyCloses(t, filepath.Join(files, "wide", lastDay, "r0"), 5*e2e.Patience)
	inOrder := slices.IsSortedFunc(closes, func(a, b []string) int { return strings.Compare(a[1][:5], b[1][:5]) })
	if len(closes) != size.indices() || !inOrder {
		t.Errorf("the daily file has %d closes, in order: %t", len(closes), inOrder)
	}
	checkOneKeyEach(t, d, size.parts)

	checkRefusal(t, e2e.Divisor(t, onDeployment(d, "command", "suspend", "--family", "wide", "--index", "X", "--by", "Desk", "--reason", "Test")...), "is no price index")
	rejects := e2e.Read[schemas.Reject](d, core.Rejects)
	if len(rejects) != 1 || rejects[0].Family != "wide" {
		t.Errorf("one refusal gave %d rejects, first %+v", len(rejects), rejects[:min(len(rejects), 3)])
	}

	divisor("correct", "--cancel-trades", lastDay+"/"+largest, "--by", "Desk", "--reason", "Cancelled", "--yes")
	restated := awaitDailyCloses(t, filepath.Join(files, "wide", lastDay, "r1"), 5*e2e.Patience)
	if len(restated) != size.indices() {
		t.Errorf("the corrected daily file has %d closes", len(restated))
	}
	checkBoardShowsOneFamily(t, d, size)
	divisor("checkpoint", "--new", "--spread")
	t.Log(divisor("audit"))
	last := closes[len(closes)-1][1]
	expectText(t, divisor("explain", last, lastDay), last, true)

	// Another deployment, with fewer partitions than parts, makes its own copies and the same files.
	export := filepath.Join(t.TempDir(), "export")
	divisor("export", "--out", export)
	d = e2e.Deploy(t, topology.Layout{TradesPartitions: 1, FamilyPartitions: 2})
	again := t.TempDir()
	t.Setenv("DIVISOR_FILES", again)
	d.StartProcesses()
	divisor("import", "--data", export)
	set := filepath.Join("wide", lastDay, "r1")
	awaitDailyCloses(t, filepath.Join(again, set), 5*e2e.Patience)
	if !slices.Equal(fileBytes(t, again, set, "manifest.csv"), fileBytes(t, files, set, "manifest.csv")) {
		t.Error("the daily files differ after an import")
	}
}
