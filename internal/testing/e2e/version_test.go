package e2e_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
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
