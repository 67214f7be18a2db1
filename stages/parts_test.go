package stages_test

import (
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/publish/daily"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

var (
	partsSeed = flag.Uint64("parts.seed", 1, "chooses the stories, cases, markets and schedules that parts are tried on")
	partsAll  = flag.Bool("parts.all", false, "try parts on every story and case, and on more markets")
)

// journalTap keeps a chain's journal.
type journalTap struct{ entries []*message.Entry }

func (j *journalTap) Emit(topic core.Topic, _ string, record any) {
	if topic == core.Journal {
		entry := new(message.Entry)
		check(avro.Unmarshal(must(avro.Marshal(record)), entry))
		j.entries = append(j.entries, entry)
	}
}

func (*journalTap) Report(schemas.Reject) {}

// lane is the records of one key on one topic, and the machine that takes them.
type lane struct {
	topic   core.Topic
	key     string
	stage   core.PerFamily
	machine *supervise.Family
	queue   [][]byte
}

// deployment runs the stages after the journal as Kafka does: each lane in its order, and the lanes at any pace.
type deployment struct {
	random *rand.Rand
	lanes  []*lane
	step   []func()         // passes on the outputs of the step at hand
	epoch  calendar.Instant // of those outputs, if they are price-calculator's
	files  daily.Assembler
	// gave holds all that came out, by topic and key, or by the file's path.
	gave map[string][]string
	// publishers holds the keys of the machines that have been given levels.
	publishers map[string]bool
}

func (d *deployment) RunsParts() {}
func (d *deployment) Err() error { return nil }

func (d *deployment) SetEpoch(epoch calendar.Instant) { d.epoch = epoch }

func (d *deployment) Emit(topic core.Topic, key string, record any) {
	value := must(avro.Marshal(record))
	if slices.Contains(chain.Published, topic) {
		epoch := d.epoch
		d.step = append(d.step, func() { d.note("epochs of "+key+" on "+string(topic), epoch.String()) })
	}
	d.step = append(d.step, func() { d.deliver(topic, key, value) })
}

func (d *deployment) Report(reject schemas.Reject) {
	d.step = append(d.step, func() { d.note("rejects of "+reject.Index, reject.Severity+": "+reject.Reason) })
}

func (d *deployment) note(name, value string) { d.gave[name] = append(d.gave[name], value) }

func (d *deployment) deliver(topic core.Topic, key string, value []byte) {
	switch {
	case slices.Contains(chain.Published, topic):
		d.note(string(topic)+" of "+key, string(value))
	case topic == core.Reports:
		var report message.Report
		check(avro.Unmarshal(value, &report))
		for _, file := range must(d.files.Add(&report)) {
			d.note(file.Path, string(file.Data))
		}
	default:
		to := d.lane(topic, key)
		to.queue = append(to.queue, value)
	}
}

func (d *deployment) lane(topic core.Topic, key string) *lane {
	at := slices.IndexFunc(d.lanes, func(l *lane) bool { return l.topic == topic && l.key == key })
	if at >= 0 {
		return d.lanes[at]
	}
	at = slices.IndexFunc(topology.Stages, func(stage topology.Stage) bool { return stage.Inputs[0] == topic })
	stage := cores.Of(topology.Stages[at].Name).(core.PerFamily)
	added := &lane{topic: topic, key: key, stage: stage, machine: supervise.New(stage, key, slog.Default())}
	d.lanes = append(d.lanes, added)
	return added
}

// take gives a lane's machine its next record, now and then after a restart.
func (d *deployment) take(l *lane) {
	in := l.stage.NewInput()
	check(avro.Unmarshal(l.queue[0], in))
	l.queue = l.queue[1:]
	if d.random.IntN(200) == 0 {
		l.machine = must(l.machine.Clone())
	}
	d.step = nil
	d.epoch = 0
	switch outcome, why := l.machine.Apply(in, d); outcome {
	case supervise.Applied:
		for _, pass := range d.step {
			pass()
		}
	case supervise.Refused:
		d.note("rejects of ", "refused: "+why.Error())
	default:
		panic(why)
	}
	if batch, isBatch := in.(*message.Batch); isBatch && len(batch.Levels) > 0 {
		d.publishers[l.key] = true
	}
}

// calculate runs a journal to its end, with some more lines in each of its pipeline files.
func calculate(journal []*message.Entry, setting string, random *rand.Rand) *deployment {
	d := &deployment{random: random, gave: map[string][]string{}, publishers: map[string]bool{}}
	for _, entry := range journal {
		own := *entry
		if entry.Definition != nil {
			own.Definition = new(*entry.Definition)
			own.Definition.Pipeline += setting
		}
		d.deliver(core.Journal, own.Family, must(avro.Marshal(&own)))
	}
	for {
		busy := slices.DeleteFunc(slices.Clone(d.lanes), func(l *lane) bool { return len(l.queue) == 0 })
		if len(busy) == 0 {
			return d
		}
		next := busy[random.IntN(len(busy))]
		for range 1 + random.IntN(len(next.queue)) {
			d.take(next)
		}
	}
}

// wantSameInParts compares a journal on one partition with the same on some, and returns the latter.
func wantSameInParts(t *testing.T, journal []*message.Entry, random *rand.Rand) *deployment {
	t.Helper()
	setting := "\npartitions: " + []string{"[5]", "[0, 1]", "[7, 2, 4]"}[random.IntN(3)]
	return wantSameWith(t, journal, setting, random)
}

func wantSameWith(t *testing.T, journal []*message.Entry, setting string, random *rand.Rand) *deployment {
	t.Helper()
	one := calculate(journal, "", random)
	spread := calculate(journal, setting, random)
	for _, gave := range []map[string][]string{one.gave, spread.gave} {
		for name := range gave {
			if strings.HasPrefix(name, "rejects") { // stages write them side by side
				slices.Sort(gave[name])
			}
		}
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(one.gave)), slices.Sorted(maps.Keys(spread.gave))) {
		if !slices.Equal(one.gave[name], spread.gave[name]) {
			t.Fatalf("%s differ with %q:\n%.600q\nin place of\n%.600q", name, setting, spread.gave[name], one.gave[name])
		}
	}
	for key := range spread.publishers {
		if _, _, isPart := core.SplitKey(key); !isPart {
			t.Errorf("%s has published, and is no part", key)
		}
	}
	if spread.files.Waiting() {
		t.Error("some daily files still wait for a part")
	}
	return spread
}

// trySome runs a test for a few of the names, or for all under -parts.all.
func trySome(t *testing.T, names []string, few int, test func(t *testing.T, name string, random *rand.Rand)) {
	order := rand.New(rand.NewPCG(*partsSeed, 0)).Perm(len(names))
	if !*partsAll {
		order = order[:few]
	}
	for _, at := range order {
		t.Run(names[at], func(t *testing.T) { test(t, names[at], rand.New(rand.NewPCG(*partsSeed, uint64(at)))) })
	}
}

func journalOfStory(lines []string) []*message.Entry {
	var tap journalTap
	n := newNarrator(lines[0], 3, &tap)
	for _, line := range lines[1:] {
		if words := strings.Fields(line); words[0] != "want" && !n.sayLive(words) {
			n.say(line)
		}
	}
	return tap.entries
}

func journalOfFolder(t *testing.T, dir string, family *rules.Family) []*message.Entry {
	families := []*rules.Family{family}
	data, err := folder.Read(os.DirFS(dir), folder.Options{Families: families})
	if err != nil {
		t.Skipf("the folder gives no journal: %v", err)
	}
	defer func() { _ = data.Close() }()
	var tap journalTap
	plan := &feed.Plan{Families: families, Data: data, WithMarket: true}
	whole := chain.New(2, &tap)
	check(errors.Join(plan.Reference(whole), plan.Announce(whole)))
	must(plan.Market(whole, func(feed.Pause) error { return nil }))
	return tap.entries
}

func TestPartsTellTheStoriesAlike(t *testing.T) {
	stories := readStories(t, "testdata/*.txt")
	maps.Copy(stories, readStories(t, "testdata/live/*.txt"))
	maps.DeleteFunc(stories, func(name string, _ []string) bool { return strings.HasSuffix(name, "-at-version-1") })
	trySome(t, slices.Sorted(maps.Keys(stories)), 12, func(t *testing.T, name string, random *rand.Rand) {
		wantSameInParts(t, journalOfStory(stories[name]), random)
	})
}

func TestPartsCalculateTheCasesAlike(t *testing.T) {
	names := slices.DeleteFunc(e2e.CaseNames(t), func(name string) bool {
		c := e2e.LoadCase(t, name)
		return c.Review != "" || c.Verb != "" || len(c.Convert) > 0
	})
	trySome(t, names, 3, func(t *testing.T, name string, random *rand.Rand) {
		c := e2e.LoadCase(t, name)
		family, err := pipelines.Load(filepath.Join(c.Dir, c.Pipeline))
		if err != nil {
			family = must(pipelines.Load(c.Pipeline))
		}
		wantSameInParts(t, journalOfFolder(t, c.Data(), family), random)
	})
}

func TestPartsCalculateSimulatedMarketsAlike(t *testing.T) {
	cac := must(pipelines.Load("cac"))
	family := must(rules.Parse("cac", []byte(strings.Replace(cac.Source, "interval: 15s", "interval: 30m", 1))))
	trySome(t, strings.Fields("a b c d e f"), 1, func(t *testing.T, _ string, random *rand.Rand) {
		market := simulate.Options{Seed: random.Uint64(), Stocks: 150, Days: 3, TradesPerDay: 500, Actions: true, AllInputs: true}
		if *partsAll {
			market.Days = 40
		}
		dir := t.TempDir()
		check(simulate.Write(dir, []*rules.Family{family}, market))
		spread := wantSameWith(t, journalOfFolder(t, dir, family), "\npartitions: [0, 1, 2]", random)
		if len(spread.publishers) != 3 {
			t.Errorf("the levels came from %v", spread.publishers)
		}
	})
}

// smallFile returns a pipeline file with some more lines, and with indices written as CODE or CODE:UNDERLYING.
func smallFile(more string, indices ...string) string {
	var text strings.Builder
	text.WriteString("family: f\ncurrency: EUR\ntime_zone: UTC\nsession: {interval: 1h, open: \"09:00\", end: \"17:00\", closing: \"17:30\"}\n")
	text.WriteString(more + "\nindices:\n")
	for _, index := range indices {
		code, underlying, isDerived := strings.Cut(index, ":")
		if isDerived {
			code += ", kind: gross, underlying: " + underlying
		}
		fmt.Fprintf(&text, "  - {code: %s}\n", code)
	}
	return text.String()
}

// placeFiles gives a family some pipeline files, and returns its parts' indices and the refusals.
func placeFiles(files ...string) (parts string, refusals []string) {
	var journal []*message.Entry
	for _, file := range files {
		journal = append(journal, &message.Entry{Family: "f", Version: version.Newest, Definition: &message.Definition{Pipeline: file}})
	}
	d := calculate(journal, "", rand.New(rand.NewPCG(1, 1)))
	var saved state.PriceState
	check(avro.Unmarshal(must(d.lane(core.Journal, "f").machine.AppendState(nil)), &saved))
	return fmt.Sprint(saved.Parts), d.gave["rejects of "]
}

func TestIndicesStayOnTheirParts(t *testing.T) {
	const spread, later = "partitions: [6, 3]", "partitions: [3, 6]\neffective: 2026-03-16"
	first := smallFile(spread, "A", "B", "BG:B", "C")
	const placed = "[{3 [B BG]} {6 [A C]}]"
	crowded := []string{"A", "B", "C"}
	for i := range limits.IndicesPerPart - 1 {
		crowded = append(crowded, fmt.Sprintf("A%d:A", i))
	}
	for name, c := range map[string]struct{ next, parts, refusal string }{
		"the same file":         {first, placed, ""},
		"one goes and two come": {smallFile(later, "N", "A", "AG:A", "C", "M"), "[{3 [B BG N M]} {6 [A C AG]}]", ""},
		"a new underlying":      {smallFile(later, "A", "N", "BG:N"), "[{3 [B BG N]} {6 [A C]}]", ""},
		"another's underlying":  {smallFile(later, "A", "BG:A"), placed, "BG is on partition 3, and cannot follow A to partition 6"},
		"other partitions":      {smallFile("partitions: [3, 6, 7]", "A"), placed, "keeps the `partitions` of its first pipeline file, which are [3 6]"},
		"no partitions":         {smallFile("", "A"), placed, "keeps the `partitions`"},
		"too many for one part": {smallFile(later, crowded...), placed, "partition 6 would have 5001 indices"},
	} {
		parts, refusals := placeFiles(first, c.next)
		refusedOnce := len(refusals) == 1 && strings.Contains(refusals[0], c.refusal)
		if parts != c.parts || (c.refusal == "") != (len(refusals) == 0) || (c.refusal != "" && !refusedOnce) {
			t.Errorf("%s: the parts are %.200s, and the refusals %q", name, parts, refusals)
		}
	}
}
