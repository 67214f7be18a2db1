package contract

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/embedded"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
)

const peers = "../../../testdata/peers/"

var published = topology.Published()

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// installed returns the folder that install-clients made from a list of dependencies.
func installed(t *testing.T, name, list string) string {
	made := filepath.Join(cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(os.Getenv("HOME"), ".cache")), "divisor", name)
	if kept, _ := os.ReadFile(filepath.Join(made, filepath.Base(list))); !bytes.Equal(kept, must(os.ReadFile(peers+list))) {
		if os.Getenv("CI") == "true" {
			t.Fatalf("%s is not installed", name)
		}
		t.Skipf("%s is not installed: run `make clients-test`", name)
	}
	return made
}

func python(t *testing.T) string {
	return filepath.Join(installed(t, "python-client", "python/requirements.txt"), "bin", "python")
}

// firstLines runs a program until it has printed so many lines.
func firstLines(t *testing.T, count int, program string, arguments ...string) (lines []string) {
	t.Helper()
	ctx, stop := context.WithTimeout(t.Context(), 3*time.Minute)
	defer stop()
	var complaints bytes.Buffer
	command := exec.CommandContext(ctx, program, arguments...)
	command.Stderr = &complaints
	scanner := bufio.NewScanner(must(command.StdoutPipe()))
	scanner.Buffer(nil, 1<<24)
	check(t, command.Start())
	for len(lines) < count && scanner.Scan() {
		lines = append(lines, scanner.Text())
	}
	stop()
	if err := command.Wait(); len(lines) < count {
		t.Fatalf("%s printed %d of %d lines: %v\n%s", program, len(lines), count, err, &complaints)
	}
	return lines
}

// deployment is a set of topics of its own, with or without a registry.
type deployment struct {
	*connect.Cluster
	registry string
}

func deploy(t *testing.T, withRegistry bool) deployment {
	broker := must(embedded.Start(embedded.Options{Registry: withRegistry}))
	t.Cleanup(broker.Close)
	settings := broker.Settings()
	if brokers := os.Getenv("DIVISOR_TEST_BROKERS"); brokers != "" {
		settings.Brokers, settings.TopicPrefix = strings.Split(brokers, ","), "contract-"+strings.ToLower(rand.Text()[:8])+"."
	}
	cluster := must(settings.Open(t.Context()))
	check(t, topology.Create(t.Context(), cluster, topology.Layout{TradesPartitions: 3, FamilyPartitions: 1}))
	t.Cleanup(func() { check(t, topology.Delete(context.Background(), cluster)) })
	return deployment{cluster, settings.Registry}
}

// input is a pipeline and a data folder.
type input struct{ pipeline, data string }

var starter = input{"../../ingest/starter/files/pipeline.yaml", "../../ingest/starter/files/data"}

// forInputs runs a test on the starter folder, and on some cases of the pipeline cac.
func forInputs(t *testing.T, cases []string, test func(*testing.T, input)) {
	t.Run("starter", func(t *testing.T) { test(t, starter) })
	for _, name := range cases {
		t.Run(name, func(t *testing.T) { test(t, input{"cac", e2e.LoadCase(t, name).Data()}) })
	}
}

// calculate loads a folder, lets market send its market data, and runs the stages.
func (d deployment) calculate(t *testing.T, in input, market func(*feed.Plan, *feed.Sender)) {
	plan := &feed.Plan{Families: []*rules.Family{must(pipelines.Load(in.pipeline))}, WithMarket: true}
	plan.Data = must(folder.Read(os.DirFS(in.data), folder.Options{Families: plan.Families}))
	defer plan.Data.Close()
	must(feed.Atomically(t.Context(), d.Cluster, func(to feed.Destination) error { return errors.Join(plan.Reference(to), plan.Announce(to)) }))
	sender := must(feed.NewSender(t.Context(), d.Cluster))
	defer sender.Close()
	market(plan, sender)
	check(t, sender.Flush())
	d.drain(t)
}

// drain runs the five stages until they have done all that there is.
func (d deployment) drain(t *testing.T) {
	ctx, stop := context.WithTimeout(t.Context(), 3*time.Minute)
	defer stop()
	var progress runtime.Progress
	stages, ctx := errgroup.WithContext(ctx)
	for _, stage := range topology.Stages {
		stages.Go(func() error {
			return runtime.Run(ctx, cores.Of(stage.Name), d.Cluster, runtime.Options{Progress: &progress})
		})
	}
	err := progress.Drain(ctx, d.Cluster)
	stop()
	check(t, errors.Join(err, stages.Wait()))
}

func noPause(feed.Pause) error { return nil }

func ourFeed(plan *feed.Plan, sender *feed.Sender) { must(plan.Market(sender, noPause)) }

func read[T any](t *testing.T, d deployment, topic core.Topic) (records []T) {
	check(t, topics.Read(t.Context(), d.Cluster, func(r *kgo.Record) error {
		records = append(records, *new(T))
		return d.Codec.Decode(t.Context(), r.Value, &records[len(records)-1])
	}, topic))
	return records
}
