package upgrade_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// oldCase is a day on which version 1 leaves a cancelled price in the index.
const oldCase = "cancelled-trade"

var oldDay = calendar.NewDate(2025, time.March, 4)

const replicasPerStage = 2

var layout = []string{"--trades-partitions=2", "--family-partitions=2"}

// rollout is a deployment whose replicas are replaced, beside a twin that gets the same input and stays old.
type rollout struct {
	*deployment
	twin              *deployment
	released, present binaries
	random            *rand.Rand
	trader            *trader
	replicas          []replica
}

type replica struct {
	stage topology.Stage
	stop  func()
}

func TestRollingUpgrade(t *testing.T) {
	r := &rollout{released: releasedBinaries(t), present: binaries(os.Getenv("DIVISOR_PRESENT_BIN")), random: rand.New(rand.NewPCG(*seed, 0))}
	t.Logf("seed %d", *seed)
	r.deployment = deploy(t, r.released, layout...)
	r.twin = deploy(t, r.released, layout...)
	r.trader = newTrader(t, r.random, r.deployment, r.twin)
	r.beginOld()

	t.Log("rolling forward, in mid-session")
	r.trader.openNextDay()
	r.roll(r.present)
	r.load(r.present)
	r.checkRefused("topic " + r.Topic(core.Standings) + " does not exist")
	r.divisor(r.present, "audit")

	t.Log("rolling back")
	r.roll(r.released)
	r.divisor(r.present, append([]string{"topics", "create"}, layout...)...)
	r.checkRefused("price-calculator has a replica that reads only version 1")
	r.settle()
	r.divisor(r.released, "audit")
	r.checkExportOpens(r.released)

	t.Log("rolling forward, and raising the version")
	r.roll(r.present)
	r.settle()
	atVersion1 := r.published()
	r.trader.trade(time.Hour)
	t.Log(r.divisor(r.present, "upgrade", "--wait=1m"))
	r.divisor(r.present, "upgrade")
	r.load(r.present)
	r.trader.closeDay()

	t.Log("running two more days")
	for range 2 {
		r.trader.openNextDay()
		r.trader.closeDay()
	}
	r.settle()
	r.checkAgainstTwin(atVersion1)
	r.checkOldReader()
	t.Log(r.divisor(r.present, "audit"))
	r.checkExportOpens(r.present)
	checkVersion2Differs(t, readRecording(t, oldCase))
}

// beginOld has the released binaries calculate the old case.
func (r *rollout) beginOld() {
	data := e2e.LoadCase(r.t, filepath.Join("rules", oldCase)).Data()
	for _, d := range []*deployment{r.deployment, r.twin} {
		d.divisor(r.released, "load", "--pipeline=cac", "--pipeline=cac-pme", "--data", data, "--market")
	}
	for _, stage := range topology.Stages {
		for range replicasPerStage {
			r.replicas = append(r.replicas, replica{stage, r.start(r.released, stage.Name)})
		}
	}
	r.settle()
}

// load does what the chart's setup job does at every upgrade.
func (d *deployment) load(by binaries) {
	d.t.Helper()
	output := d.divisor(by, "load", "--pipeline=cac", "--pipeline=cac-pme", "--wait=2m")
	if !strings.Contains(output, "taken by price-calculator") {
		d.t.Fatal(output)
	}
}

// roll replaces every replica, in random order, while trades come. As in the chart, each stops once its successor has joined.
func (r *rollout) roll(to binaries) {
	for _, i := range r.random.Perm(len(r.replicas)) {
		replica := &r.replicas[i]
		stopFormer := replica.stop
		replica.stop = r.start(to, replica.stage.Name)
		r.trader.trade(5 * time.Minute)
		r.awaitMembers(replica.stage, replicasPerStage+1)
		r.trader.trade(5 * time.Minute)
		stopFormer()
	}
	for _, stage := range topology.Stages {
		r.awaitMembers(stage, replicasPerStage)
	}
}

func (d *deployment) awaitMembers(stage topology.Stage, count int) {
	client, err := d.Client()
	succeed(d.t, err)
	defer client.Close()
	deadline := time.Now().Add(e2e.Patience)
	for {
		members, err := stage.Members(d.t.Context(), client, d.Prefix)
		if len(members) == count {
			return
		}
		if time.Now().After(deadline) {
			d.t.Fatalf("%s has %d replicas, want %d: %v", stage.Name, len(members), count, err)
		}
		succeed(d.t, topics.Sleep(d.t.Context(), 50*time.Millisecond))
	}
}

func (r *rollout) checkRefused(why string) {
	r.t.Helper()
	output, err := r.try(r.present, "upgrade")
	if err == nil || !strings.Contains(output, why) {
		r.t.Fatalf("upgrade must refuse, and say %q: %v\n%s", why, err, output)
	}
}

// checkAgainstTwin demands the twin's bytes of all that was published before the raise, and its every level and close, once.
func (r *rollout) checkAgainstTwin(atVersion1 []chain.Record) {
	for _, stage := range topology.Stages {
		defer r.twin.start(r.released, stage.Name)()
	}
	r.twin.settle()
	want := r.twin.published()
	got := r.published()
	checkNumbering(r.t, got)

	wantSeries := bySeries(want)
	for series, records := range bySeries(atVersion1) {
		for i, record := range records {
			if i >= len(wantSeries[series]) || !slices.Equal(record.Bytes, wantSeries[series][i].Bytes) {
				r.t.Fatalf("record %d of %v differs from the old release's", i+1, series)
			}
		}
	}
	gotSeries := bySeries(got)
	for series, records := range wantSeries {
		if len(gotSeries[series]) != len(records) {
			r.t.Fatalf("%v has %d records, and the old release gives %d", series, len(gotSeries[series]), len(records))
		}
		if !slices.Equal(values(r.t, gotSeries[series]), values(r.t, records)) {
			r.t.Fatalf("%v has other values than the old release gives", series)
		}
	}
	if closes := closesOf(r.t, got); len(closes) != 4 {
		r.t.Fatalf("four days must have closed: %v", slices.Sorted(maps.Keys(closes)))
	}
	if rejects := r.divisor(r.present, "tail", "rejects", "--json"); strings.Contains(rejects, `"rejected"`) || strings.Contains(rejects, `"stopped"`) {
		r.t.Fatalf("a stage refused something:\n%.3000s", rejects)
	}
	r.t.Logf("%d records agree with the old release's; the %d before the raise to the byte", len(got), len(atVersion1))
}

func bySeries(records []chain.Record) map[chain.Series][]chain.Record {
	series := map[chain.Series][]chain.Record{}
	for _, record := range records {
		series[record.Series] = append(series[record.Series], record)
	}
	return series
}

// values returns the stamp and value of each level and close.
func values(t *testing.T, records []chain.Record) []string {
	var texts []string
	for _, record := range records {
		switch record.Topic {
		case core.Levels:
			var level schemas.Level
			succeed(t, avro.Unmarshal(record.Bytes, &level))
			texts = append(texts, fmt.Sprint(level.Time, level.Level))
		case core.Closes:
			var closed schemas.Close
			succeed(t, avro.Unmarshal(record.Bytes, &closed))
			texts = append(texts, fmt.Sprint(closed.Date, closed.Close))
		}
	}
	return texts
}

func (r *rollout) checkOldReader() {
	output, err := r.command(r.t.Context(), r.released, "reader").CombinedOutput()
	counts := map[core.Topic]int{}
	for _, record := range r.published() {
		counts[record.Topic]++
	}
	for _, topic := range vendorTopics {
		if err != nil || counts[topic] == 0 || !strings.Contains(string(output), fmt.Sprintf("%s: %d records", topic, counts[topic])) {
			r.t.Fatalf("the old vendor's program must read %v: %v\n%s", counts, err, output)
		}
	}
}

// checkExportOpens has a release export the settled deployment, and this code rebuild it to the byte.
func (r *rollout) checkExportOpens(by binaries) {
	dir := r.t.TempDir()
	r.divisor(by, "export", "--out", dir)
	rebuilt := deploy(r.t, r.present, layout...)
	rebuilt.divisor(r.present, "import", "--data", dir)
	for _, stage := range topology.Stages {
		defer rebuilt.start(r.present, stage.Name)()
	}
	rebuilt.settle()
	rebuilt.load(r.present)
	rebuilt.settle()
	if !maps.Equal(digests(rebuilt.published()), digests(r.published())) {
		r.t.Fatalf("the export by %s rebuilds other records", by)
	}
}

// checkVersion2Differs shows that an audit of the old day proves something: the newest rules close it elsewhere.
func checkVersion2Differs(t *testing.T, recorded *recording) {
	var closes [2][]string
	for i, number := range []version.Number{version.First, version.Newest} {
		r := newReplay(t)
		r.chain.Version = number
		r.send(recorded.Inputs, 0)
		closes[i] = values(t, slices.DeleteFunc(r.records, func(record chain.Record) bool { return record.Topic != core.Closes }))
	}
	if slices.Equal(closes[0], closes[1]) {
		t.Fatalf("both versions give the closes %v", closes[0])
	}
	t.Logf("version 1 closed the old day at %v, and the newest rules would at %v", closes[0], closes[1])
}
