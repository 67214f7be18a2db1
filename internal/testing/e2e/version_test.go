package e2e_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/builtin"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

const fileOfVersion2 = `actions: {suspended_exit: zero}
family: mine
currency: EUR
time_zone: Europe/Paris
session: {open: "09:00", end: "17:30", closing: "17:40"}
opening: {rule: first}
indices: [{code: X, name: X}]
`

// deployVersion1 returns an empty deployment with the topics that version 1 made.
func deployVersion1(t *testing.T) *e2e.Deployment {
	d := e2e.Deploy(t, topology.Layout{})
	client, err := d.Client()
	succeed(t, err)
	defer client.Close()
	later := slices.DeleteFunc(topology.NamesAt(version.Newest), func(name core.Topic) bool { return topology.TopicNamed(name).ExistsAt(version.First) })
	_, err = kadm.NewClient(client).DeleteTopics(t.Context(), topics.Names(d.Cluster, later)...)
	succeed(t, err)
	for { // brokers hear of a deletion after the controller
		lacking, err := topology.Lacking(t.Context(), d.Cluster)
		succeed(t, err)
		if len(lacking) == len(later) {
			return d
		}
		succeed(t, topics.Sleep(t.Context(), 20*time.Millisecond))
	}
}

// joinAsOldReplica joins a stage's group as version 1 did, and returns once it is a member.
func joinAsOldReplica(t *testing.T, d *e2e.Deployment, stage topology.Stage) *kgo.Client {
	client, err := d.Client(kgo.ConsumerGroup(stage.Group(d.Prefix)), kgo.ConsumeTopics(d.Topic(stage.Inputs[0])), kgo.DisableAutoCommit())
	succeed(t, err)
	t.Cleanup(client.Close)
	for {
		members, _ := stage.Members(t.Context(), client, d.Prefix) // it fails while the group forms
		if len(members) > 0 {
			return client
		}
		succeed(t, topics.Sleep(t.Context(), 20*time.Millisecond))
	}
}

func checkVersion(t *testing.T, d *e2e.Deployment, want version.Number) {
	t.Helper()
	got, _, err := feed.DeploymentVersion(t.Context(), d.Cluster)
	if err != nil || got != want {
		t.Fatalf("the deployment is at version %s, want %s: %v", got, want, err)
	}
}

func checkRefusal(t *testing.T, result e2e.Result, says ...string) {
	t.Helper()
	for _, text := range says {
		if result.Exit != 1 || !strings.Contains(result.Stderr, text) {
			t.Fatalf("exit %d, want 1 and %q:\n%s", result.Exit, text, result.Stderr)
		}
	}
}

func TestAnEmptyDeploymentWithAnOldReplicaIsNotNew(t *testing.T) {
	t.Parallel()
	d := e2e.Deploy(t, topology.Layout{})
	checkVersion(t, d, version.Newest)
	joinAsOldReplica(t, d, topology.StageNamed(topology.PriceCalculator))
	checkVersion(t, d, version.First)
}

func TestUpgradeWaitsForTopicsAndReplicasAndRestartsNoStage(t *testing.T) {
	t.Parallel()
	d := deployVersion1(t)
	divisor := func(args ...string) e2e.Result { return e2e.Divisor(t, append(args, d.Flags()...)...) }
	mustDivisor := func(args ...string) e2e.Result { return e2e.MustDivisor(t, append(args, d.Flags()...)...) }
	checkVersion(t, d, version.First)
	mustDivisor("topics", "check")

	later := filepath.Join(t.TempDir(), "later.yaml")
	succeed(t, os.WriteFile(later, []byte(fileOfVersion2), 0o644))
	checkRefusal(t, divisor("load", "--pipeline", later), later+":1", "needs version 2")
	if sent := e2e.Read[message.Entry](d, core.Journal); len(sent) > 0 {
		t.Fatalf("a refused load sent %d entries", len(sent))
	}

	old := joinAsOldReplica(t, d, topology.StageNamed(topology.ClosingPublisher))
	checkRefusal(t, divisor("upgrade"), d.Topic(core.Standings)+" does not exist", "closing-publisher has a replica that reads only version 1", "fx-normaliser has no replica")
	old.Close()

	d.Start(runtime.Options{Group: true})
	c := e2e.LoadCase(t, "dividends")
	mustDivisor("load", "--pipeline", c.Pipeline, "--data", c.Data(), "--market")
	d.Drain()
	mustDivisor("audit")
	mustDivisor("topics", "create", "--trades-partitions=1", "--family-partitions=1")
	mustDivisor("upgrade", "--dry-run")
	checkVersion(t, d, version.First)

	mustDivisor("upgrade", "--wait=1m")
	mustDivisor("upgrade")
	checkVersion(t, d, version.Newest)
	if journal := mustDivisor("tail", "journal").Stdout; strings.Count(journal, "raised to version 2") != 1 {
		t.Fatalf("the journal must show one raise:\n%s", journal[max(0, len(journal)-1000):])
	}
	if families := mustDivisor("tail", "families").Stdout; strings.Count(families, "holds no stocks but") != 1 || !strings.Contains(families, "may hold") {
		t.Fatalf("the family's stocks must be announced once:\n%s", families)
	}
	mustDivisor("load", "--pipeline", c.Pipeline)
	c.CheckCloses(t, e2e.Read[schemas.Close](d, core.Closes)[:len(c.Expected(t, "closes.csv"))])

	// A day without data gives doubts, which only a topic of version 2 takes.
	closes := e2e.Read[schemas.Close](d, core.Closes)
	sender, err := feed.NewSender(t.Context(), d.Cluster)
	succeed(t, err)
	defer sender.Close()
	succeed(t, feed.Heartbeat(sender, calendar.InstantOf(closes[len(closes)-1].Time.Add(4*24*time.Hour))))
	succeed(t, sender.Flush())
	e2e.Await(d, core.Standings, func(standings []schemas.Standing) bool { return len(standings) > 0 })
	d.Drain()
	mustDivisor("audit")
}

// filesOfCAC returns the pipeline files that fx-normaliser has been told of.
func filesOfCAC(t *testing.T, d *e2e.Deployment) (sources []string) {
	announced, err := feed.Announced(t.Context(), d.Cluster)
	succeed(t, err)
	for _, file := range announced["cac"] {
		sources = append(sources, file.Source)
	}
	return slices.Compact(sources) // a load repeats its file, under the same key
}

func TestARaiseMovesABuiltInPipelineToItsPresentText(t *testing.T) {
	t.Parallel()
	d := deployVersion1(t)
	divisor := func(args ...string) e2e.Result { return e2e.Divisor(t, append(args, d.Flags()...)...) }
	mustDivisor := func(args ...string) e2e.Result { return e2e.MustDivisor(t, append(args, d.Flags()...)...) }
	texts, err := builtin.Of("cac")
	succeed(t, err)
	dir := t.TempDir()
	for name, rows := range map[string]string{
		"instruments.csv":  "isin,name,currency,market,country\nFR9900000012,A,EUR,XPAR,FR\n",
		"compositions.csv": "date,index,isin,shares,free_float,capping\n2026-03-16,PX1,FR9900000012,100,1,1\n",
		"start.csv":        "index,date,level\nPX1,2026-03-13,1000\n",
		"prices.csv":       "date,isin,close\n2026-03-13,FR9900000012,60\n2026-03-16,FR9900000012,63\n",
	} {
		succeed(t, os.WriteFile(filepath.Join(dir, name), []byte(rows), 0o644))
	}
	d.Start(runtime.Options{Group: true})
	mustDivisor("load", "--pipeline", "cac", "--data", dir, "--market")
	d.Drain()
	if !slices.Equal(filesOfCAC(t, d), []string{texts.Former.Source}) {
		t.Fatal("version 1 must get its own text")
	}
	confirmRate := []string{"command", "confirm_rate", "--family=cac", "--currency=USD", "--by=desk", "--reason=checked", "--at=2026-03-17T09:00:05+01:00"}
	checkRefusal(t, divisor(confirmRate...), "confirm_rate needs version 2")

	mustDivisor("topics", "create", "--trades-partitions=1", "--family-partitions=1")
	mustDivisor("upgrade", "--wait=1m")
	mustDivisor("load", "--pipeline", "cac", "--data", dir)
	mustDivisor(confirmRate...)
	if !slices.Equal(filesOfCAC(t, d), []string{texts.Former.Source, texts.Present.Source}) {
		t.Fatal("the raise must add the present text, and loading again nothing")
	}
	d.Drain()

	sender, err := feed.NewSender(t.Context(), d.Cluster)
	succeed(t, err)
	defer sender.Close()
	open := texts.Present.Day(calendar.NewDate(2026, time.March, 17)).Open
	jump := domain.Quote{Kind: domain.Traded, Time: open.Add(time.Second)}
	succeed(t, jump.ISIN.UnmarshalText([]byte("FR9900000012")))
	jump.Price, err = exact.NewFixed(decimal.NewFromInt(630))
	succeed(t, err)
	succeed(t, sender.Quote(&jump))
	succeed(t, feed.Heartbeat(sender, open.Add(15*time.Second)))
	succeed(t, sender.Flush())
	d.Drain()
	levels := e2e.Read[schemas.Level](d, core.Levels)
	if last := levels[len(levels)-1]; last.Status != schemas.StatusIndicative || last.Level.String() != "10500" {
		t.Errorf("after the jump, the level is %s and %s", last.Level, last.Status)
	}
	for _, reject := range e2e.Read[schemas.Reject](d, core.Rejects) {
		if !strings.Contains(reject.Reason, "price_jump") {
			t.Errorf("reported: %s", reject.Reason)
		}
	}
	mustDivisor("audit")
}
