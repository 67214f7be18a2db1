package e2e_test

import (
	"compress/gzip"
	"encoding/hex"
	"encoding/json"
	"errors"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

var recordRelease = flag.String("record-release", "", "add this release's journal and state to testdata/releases, under this name")

const releasesFolder = "../../../testdata/releases"

// keptDeployment is the topics of a deployment that was stopped partway through a case.
type keptDeployment struct {
	Case    string
	Cut     time.Time // it had the market data stamped before this
	Records []keptRecord
}

type keptRecord struct {
	Topic     core.Topic
	Partition int32
	Key       string
	Value     []byte
}

var keptLayout = topology.Layout{TradesPartitions: 2, FamilyPartitions: 1}

// sliceOfMarket passes on the market data on one side of a time.
type sliceOfMarket struct {
	*feed.Sender
	cut    calendar.Instant
	before bool
}

func (s sliceOfMarket) Quote(q *domain.Quote) error {
	if (q.Time < s.cut) != s.before {
		return nil
	}
	return s.Sender.Quote(q)
}

func (s sliceOfMarket) Rate(r *domain.FXRate) error {
	if (r.Time < s.cut) != s.before {
		return nil
	}
	return s.Sender.Rate(r)
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// play runs the stages on one side of the cut, and stops them.
func (k *keptDeployment) play(t *testing.T, d *e2e.Deployment, before bool) {
	family, err := pipelines.Load("cac")
	succeed(t, err)
	plan := &feed.Plan{Families: []*rules.Family{family}, WithMarket: true}
	plan.Data, err = folder.Read(os.DirFS(e2e.LoadCase(t, k.Case).Data()), folder.Options{Families: plan.Families})
	succeed(t, err)
	defer plan.Data.Close()
	if before {
		_, err = feed.Atomically(t.Context(), d.Cluster, func(to feed.Destination) error {
			return errors.Join(plan.Reference(to), plan.Seeds(to), plan.Announce(to))
		})
		succeed(t, err)
	}
	sender, err := feed.NewSender(t.Context(), d.Cluster)
	succeed(t, err)
	defer sender.Close()
	_, err = plan.Market(sliceOfMarket{sender, calendar.InstantOf(k.Cut), before}, func(feed.Pause) error { return nil })
	succeed(t, errors.Join(err, sender.Flush()))
	stop := d.Start(runtime.Options{})
	d.Drain()
	stop()
}

func (k *keptDeployment) record(t *testing.T, path string) {
	d := e2e.Deploy(t, keptLayout)
	k.play(t, d, true)
	kept := []core.Topic{core.Families, core.Journal}
	for _, stage := range topology.Stages {
		kept = append(kept, stage.State())
	}
	succeed(t, topics.Read(t.Context(), d.Cluster, func(r *kgo.Record) error {
		next := keptRecord{core.Topic(strings.TrimPrefix(r.Topic, d.Prefix)), r.Partition, string(r.Key), r.Value}
		k.Records = append(slices.DeleteFunc(k.Records, func(old keptRecord) bool { // as compaction would
			return old.Topic != core.Journal && old.Topic == next.Topic && old.Partition == next.Partition && old.Key == next.Key
		}), next)
		return nil
	}, kept...))
	succeed(t, os.MkdirAll(filepath.Dir(path), 0o755))
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o644)
	succeed(t, err)
	packed := gzip.NewWriter(file)
	succeed(t, errors.Join(json.NewEncoder(packed).Encode(k), packed.Close(), file.Close()))
}

// deploy puts the journal, or else all other topics, on a new deployment.
func (k *keptDeployment) deploy(t *testing.T, journal bool) *e2e.Deployment {
	d := e2e.Deploy(t, keptLayout)
	client, err := d.Client(kgo.RecordPartitioner(kgo.ManualPartitioner()))
	succeed(t, err)
	defer client.Close()
	var records []*kgo.Record
	for _, kept := range k.Records {
		if kept.Key == "cursor" {
			kept.Value = movedCursor(t, d, client, kept)
		}
		if (kept.Topic == core.Journal) == journal {
			records = append(records, &kgo.Record{Topic: d.Topic(kept.Topic), Partition: kept.Partition, Key: []byte(kept.Key), Value: kept.Value})
		}
	}
	succeed(t, client.ProduceSync(t.Context(), records...).FirstErr())
	return d
}

// movedCursor points a cursor at the start of the new topics. After a hand-over its snapshot needs no earlier input.
func movedCursor(t *testing.T, d *e2e.Deployment, client *kgo.Client, kept keptRecord) []byte {
	inputs := topology.Stages[slices.IndexFunc(topology.Stages, func(s topology.Stage) bool { return s.State() == kept.Topic })].Inputs
	input := topics.Partition{Client: client, Topic: d.Topic(inputs[kept.Partition/keptLayout.TradesPartitions])}
	_, err := input.Start(t.Context())
	var cursor map[string]any
	succeed(t, errors.Join(err, json.Unmarshal(kept.Value, &cursor)))
	id := input.ID()
	maps.Copy(cursor, map[string]any{"input_topic_id": hex.EncodeToString(id[:]), "input_offset": 0})
	maps.Copy(cursor["snapshot"].(map[string]any), map[string]any{"input_offset": 0, "state_offset": 0})
	text, err := json.Marshal(cursor)
	succeed(t, err)
	return text
}

// The closes before the cut come from the kept journal alone, and those after it from the kept state.
func TestTheJournalAndStateOfEveryReleaseStillOpen(t *testing.T) {
	if *recordRelease != "" {
		for _, k := range []keptDeployment{
			{Case: "actions", Cut: time.Date(2022, 1, 21, 0, 0, 0, 0, time.UTC)},  // amid spin-offs
			{Case: "session", Cut: time.Date(2026, 3, 27, 8, 20, 7, 0, time.UTC)}, // amid an interval
		} {
			k.record(t, filepath.Join(releasesFolder, *recordRelease, k.Case+".json.gz"))
		}
	}
	paths, _ := filepath.Glob(filepath.Join(releasesFolder, "*", "*.json.gz"))
	if len(paths) == 0 {
		t.Fatal("no release is kept")
	}
	for _, path := range paths {
		t.Run(strings.TrimPrefix(path, releasesFolder+"/"), func(t *testing.T) {
			file, err := os.Open(path)
			succeed(t, err)
			defer file.Close()
			packed, err := gzip.NewReader(file)
			succeed(t, err)
			var k keptDeployment
			succeed(t, json.NewDecoder(packed).Decode(&k))

			past, future := k.deploy(t, true), k.deploy(t, false)
			past.Start(runtime.Options{})
			past.Drain()
			k.play(t, future, false)
			e2e.LoadCase(t, k.Case).CheckCloses(t, append(e2e.Read[schemas.Close](past, core.Closes), e2e.Read[schemas.Close](future, core.Closes)...))
			counts := map[string]int64{}
			for _, level := range append(e2e.Read[schemas.Level](past, core.Levels), e2e.Read[schemas.Level](future, core.Levels)...) {
				if counts[level.Index]++; level.Sequence != counts[level.Index] {
					t.Fatalf("level %d of %s is numbered %d", counts[level.Index], level.Index, level.Sequence)
				}
			}
		})
	}
}
