// Package e2e holds the end-to-end tests, and what they share: a deployment on a real socket, the built binaries, and the cases.
// They use an embedded broker, or Apache Kafka where DIVISOR_TEST_BROKERS names it.
package e2e

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/embedded"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Patience bounds each wait. It is no claim about speed.
const Patience = 2 * time.Minute

// Brokers returns the addresses of Apache Kafka, or of an embedded broker that ends with the test.
func Brokers(t testing.TB) []string {
	t.Helper()
	if named := os.Getenv("DIVISOR_TEST_BROKERS"); named != "" {
		return strings.Split(named, ",")
	}
	broker, err := embedded.Start(embedded.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(broker.Close)
	return broker.Settings().Brokers
}

// Deployment is a set of topics that lasts as long as one test.
type Deployment struct {
	*connect.Cluster
	Settings connect.Settings
	Progress *runtime.Progress

	t       testing.TB
	running context.Context // ends if a stage fails
}

// Deploy creates the topics under a prefix of their own.
func Deploy(t testing.TB, layout topology.Layout) *Deployment {
	t.Helper()
	d := &Deployment{t: t, Settings: connect.Settings{Brokers: Brokers(t), TopicPrefix: "test-" + strings.ToLower(rand.Text()[:10]) + "."}}
	var err error
	if d.Cluster, err = d.Settings.Open(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := topology.Create(t.Context(), d.Cluster, layout); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), Patience)
		defer cancel()
		if err := topology.Delete(ctx, d.Cluster); err != nil {
			t.Error(err)
		}
	})
	return d
}

// Flags returns the flags that point a binary at the deployment.
func (d *Deployment) Flags() []string {
	return []string{"--brokers", strings.Join(d.Brokers, ","), "--topic-prefix", d.Prefix}
}

// Start runs the five stages in this process, until stop is called or the test ends.
func (d *Deployment) Start(options runtime.Options) (stop func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	d.Progress, d.running = &runtime.Progress{}, ctx
	options.Progress = d.Progress
	var stages sync.WaitGroup
	for _, stage := range topology.Stages {
		stages.Go(func() {
			if err := runtime.Run(ctx, cores.Of(stage.Name), d.Cluster, options); err != nil {
				d.t.Error(err)
				cancel(err)
			}
		})
	}
	stop = func() { cancel(errors.New("the stages were stopped")); stages.Wait() }
	d.t.Cleanup(stop)
	return stop
}

// Drain waits until all that was written has passed through the stages that Start runs.
func (d *Deployment) Drain() {
	d.t.Helper()
	ctx, cancel := context.WithTimeout(d.running, Patience)
	defer cancel()
	if err := d.Progress.Drain(ctx, d.Cluster); err != nil {
		d.t.Fatalf("waiting for the stages: %v", err)
	}
}

// Read returns the committed records of a topic, partition by partition.
func Read[T any](d *Deployment, topic core.Topic) (records []T) {
	d.t.Helper()
	ctx, cancel := context.WithTimeout(d.t.Context(), Patience)
	defer cancel()
	err := topics.Read(ctx, d.Cluster, func(r *kgo.Record) error {
		records = append(records, *new(T))
		return d.Codec.Decode(ctx, r.Value, &records[len(records)-1])
	}, topic)
	if err != nil {
		d.t.Fatal(err)
	}
	return records
}

var errEnough = errors.New("enough")

// Await follows a topic from its start, and returns its records as soon as they are enough.
func Await[T any](d *Deployment, topic core.Topic, enough func([]T) bool) (records []T) {
	d.t.Helper()
	ctx, cancel := context.WithTimeout(d.t.Context(), Patience)
	defer cancel()
	err := topics.Follow(ctx, d.Cluster, kgo.NewOffset().AtStart(), func(r *kgo.Record) error {
		records = append(records, *new(T))
		if err := d.Codec.Decode(ctx, r.Value, &records[len(records)-1]); err != nil || !enough(records) {
			return err
		}
		return errEnough
	}, topic)
	if !errors.Is(err, errEnough) {
		d.t.Fatalf("waiting on topic %s, after %d records: %v", topic, len(records), err)
	}
	return records
}
