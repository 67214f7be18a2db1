package e2e_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// writeClose adds a record to the topic closes.
func writeClose(t *testing.T, client *kgo.Client, topic string, closed *schemas.Close) {
	value, err := schemas.Marshal(closed)
	succeed(t, err)
	succeed(t, client.ProduceSync(t.Context(), &kgo.Record{Topic: topic, Key: []byte(closed.Index), Value: value}).FirstErr())
}

func TestExplainOnADeploymentFollowsCorrectionsAndTellsOfADifference(t *testing.T) {
	t.Parallel()
	deployments := map[string]func(*testing.T) *e2e.Deployment{
		"version 1": deployVersion1,
		"newest":    func(t *testing.T) *e2e.Deployment { return e2e.Deploy(t, topology.Layout{TradesPartitions: 2}) },
	}
	for name, deploy := range deployments {
		t.Run(name, func(t *testing.T) {
			d := deploy(t)
			d.Start(runtime.Options{})
			e2e.MustDivisor(t, onDeployment(d, "load", "--pipeline", "cac", "--data", eventfulSession(t), "--market")...)
			d.Drain()
			before := explainJSON(t, onDeployment(d, "CACMN", "2026-03-30T10:15:00")...)
			e2e.MustDivisor(t, onDeployment(d, "correct", "--by", "Desk", "--reason", "A wrong close", "--yes",
				"--data", folderOf(t, map[string]string{"prices.csv": "date,isin,close\n2026-03-27,FR9900000103,20.5\n"}))...)
			d.Drain()

			within := explainJSON(t, onDeployment(d, "CACMN", "2026-03-30T10:15:00")...)
			within.checkRebuilds(t)
			if within.Level != before.Level || len(before.Notes) != 0 || !strings.Contains(strings.Join(within.Notes, ""), "corrected later") {
				t.Errorf("the level went from %s %q to %s %q", before.Level, before.Notes, within.Level, within.Notes)
			}
			corrected := explainJSON(t, onDeployment(d, "CACMN", "2026-03-27")...)
			corrected.checkRebuilds(t)
			if c := corrected.stock("FR9900000103"); corrected.Revision != 1 || c.Price != "20.5" || c.Quote.Kind != "correction" {
				t.Errorf("revision %d has %+v", corrected.Revision, c)
			}
			next := explainJSON(t, onDeployment(d, "CACMN", "2026-03-30")...)
			next.checkRebuilds(t)
			// (4 × 20.5 + 15) / 5
			if c := next.stock("FR9900000103"); c.PreviousPrice != "19.4" || len(next.Price.Dividends) != 3 || len(next.Price.Entered) != 1 {
				t.Errorf("the day after has %+v, dividends %v and entrants %v", c, next.Price.Dividends, next.Price.Entered)
			}
			checkDifferenceIsTold(t, d)
		})
	}
}

func checkDifferenceIsTold(t *testing.T, d *e2e.Deployment) {
	closes := slices.DeleteFunc(e2e.Read[schemas.Close](d, core.Closes), func(c schemas.Close) bool { return c.Index != "CACMN" })
	wrong := closes[len(closes)-1]
	wrong.Close = decimal.NewFromInt(17000)
	client, err := d.Client()
	succeed(t, err)
	defer client.Close()
	writeClose(t, client, d.Topic(core.Closes), &wrong)
	result := e2e.Divisor(t, onDeployment(d, "explain", "CACMN", wrong.Date.String())...)
	if result.Exit != 1 || !strings.Contains(result.Stdout, "DIFFERENCE: CACMN was published as 17000.00") {
		t.Errorf("exit %d:\n%s%s", result.Exit, result.Stdout, result.Stderr)
	}
}

func TestAVendorIsExplainedWhatWasPublishedAndToldWhatIsMissing(t *testing.T) {
	t.Parallel()
	var acls []kfake.ACL
	for _, topic := range []core.Topic{core.Levels, core.Closes, core.Portfolios, core.Adjustments} {
		acls = append(acls, kfake.ACL{
			Resource: kmsg.ACLResourceTypeTopic, Name: string(topic), Pattern: kmsg.ACLResourcePatternTypeLiteral, Operation: kmsg.ACLOperationRead, Allow: true,
		})
	}
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.EnableSASL(), kfake.EnableACLs(),
		kfake.Superuser("PLAIN", "root", "word"), kfake.User("PLAIN", "vendor", "word", acls...))
	succeed(t, err)
	t.Cleanup(broker.Close)
	root := connect.Settings{Brokers: broker.ListenAddrs(), SASLMechanism: "plain", SASLUser: "root", SASLPasswordFile: filepath.Join(t.TempDir(), "word")}
	succeed(t, os.WriteFile(root.SASLPasswordFile, []byte("word"), 0o600))
	as := func(user string, args ...string) []string {
		return append(args, "--brokers", root.Brokers[0], "--sasl-mechanism=plain", "--sasl-user", user, "--sasl-password-file", root.SASLPasswordFile)
	}
	e2e.MustDivisor(t, as("root", "topics", "create", "--trades-partitions=1", "--family-partitions=1")...)
	c := e2e.LoadCase(t, "session")
	e2e.MustDivisor(t, as("root", "load", "--pipeline", "cac", "--data", c.Data(), "--market")...)
	runToTheEnd(t, root)

	text := e2e.MustDivisor(t, as("vendor", "explain", "CACMN", "2026-03-30")...).Stdout
	_, formulas, _ := strings.Cut(e2e.MustDivisor(t, as("root", "explain", "CACMN", "2026-03-30")...).Stdout, "\nFormulas\n")
	for _, want := range []string{"this account may not read it", "missing: the terms of dividends", "Company 10", "11.9509", formulas} {
		if want == "" || !strings.Contains(text, want) {
			t.Errorf("the vendor's explanation lacks %q:\n%s", want, text)
		}
	}
	within := explainJSON(t, as("vendor", "CACMN", "2026-03-30T08:15:00Z")...)
	if within.Level != "17316.22" || within.Source != "published" || len(within.Notes) == 0 {
		t.Errorf("within the day: %+v", within)
	}
	checkRefusal(t, e2e.Divisor(t, as("vendor", "explain", "CACMN", "2026-03-30T10:15:00")...), "journal", "may not read it")
}

// runToTheEnd runs the stages until they have nothing left to read.
func runToTheEnd(t *testing.T, settings connect.Settings) {
	ctx, cancel := context.WithTimeout(t.Context(), e2e.Patience)
	var stages sync.WaitGroup
	defer stages.Wait()
	defer cancel()
	cluster, err := settings.Open(ctx)
	succeed(t, err)
	var progress runtime.Progress
	for _, stage := range topology.Stages {
		stages.Go(func() {
			if err := runtime.Run(ctx, cores.Of(stage.Name), cluster, runtime.Options{Progress: &progress}); err != nil {
				t.Error(err)
				cancel()
			}
		})
	}
	succeed(t, progress.Drain(ctx, cluster))
}
