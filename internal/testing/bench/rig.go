package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"

	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// rig is the binaries and the broker that all benchmarks share.
type rig struct {
	options
	dir       string // temporary
	brokers   string // empty until one is needed
	brokerPID int
	ownKafka  bool
	peer      *peer          // nil until it is needed
	histories map[int]series // by the number of days
}

func newRig(ctx context.Context, o options) (*rig, error) {
	if _, err := usageOf(os.Getpid()); err != nil {
		return nil, fmt.Errorf("the benchmarks need Linux's /proc: %w", err)
	}
	dir, err := os.MkdirTemp("", "divisor-bench-")
	if err != nil {
		return nil, err
	}
	r := &rig{options: o, dir: dir, histories: map[int]series{}}
	if _, err := output(ctx, "make", "binaries", "INTO="+dir); err != nil {
		return nil, errors.Join(err, r.close())
	}
	return r, nil
}

func (r *rig) binary(name string) string { return filepath.Join(r.dir, name) }

func (r *rig) startKafka(ctx context.Context) (err error) {
	var settings []string
	if r.ownKafka = r.KafkaDir == ""; r.ownKafka {
		r.KafkaDir = filepath.Join(r.dir, "kafka")
		settings = []string{"--port", "0", "--optimise", "--heap", "1g", "--property", "log.segment.delete.delay.ms=1000"}
	}
	if r.brokers, err = output(ctx, "deploy/kafka/start", append(settings, "--dir", r.KafkaDir)...); err != nil {
		return err
	}
	pid, err := os.ReadFile(filepath.Join(r.KafkaDir, "node-1", "pid"))
	if err == nil {
		r.brokerPID, err = strconv.Atoi(strings.TrimSpace(string(pid)))
	}
	return err
}

// warmUpKafka gives a new broker's compiler its work, which would otherwise take a core from the first runs.
func (r *rig) warmUpKafka(ctx context.Context) error {
	if !r.ownKafka {
		return nil
	}
	b, err := r.newBacklog(ctx, builtIn(), r.part(4_000_000), 10)
	if err != nil {
		return err
	}
	defer b.remove(ctx)
	_, err = b.inTurn(ctx, &stages{rig: r})
	return err
}

func (r *rig) close() (err error) {
	if r.peer != nil {
		r.peer.close()
	}
	if r.ownKafka {
		_, err = output(context.Background(), "deploy/kafka/stop", "--dir", r.KafkaDir, "--delete")
	}
	return errors.Join(err, os.RemoveAll(r.dir))
}

// deployment is one set of topics. Its market data outlast a reset, so that every run reads the same bytes.
type deployment struct {
	*connect.Cluster
	admin       *kadm.Client
	partitions  int32
	plan        *feed.Plan
	startCloses []simulate.Close
	names       naming
}

func (r *rig) deploy(ctx context.Context) (d *deployment, err error) {
	if r.brokers == "" {
		if err := r.startKafka(ctx); err != nil {
			return nil, err
		}
		if err := r.warmUpKafka(ctx); err != nil {
			return nil, err
		}
	}
	d = &deployment{partitions: r.Partitions}
	settings := connect.Settings{Brokers: strings.Split(r.brokers, ","), TopicPrefix: "bench-" + strings.ToLower(rand.Text()[:8]) + "."}
	if d.Cluster, err = settings.Open(ctx); err != nil {
		return nil, err
	}
	client, err := d.Client()
	if err != nil {
		return nil, err
	}
	d.admin = kadm.NewClient(client)
	return d, d.createTopics(ctx)
}

func (d *deployment) createTopics(ctx context.Context) error {
	return topology.Create(ctx, d.Cluster, topology.Layout{TradesPartitions: d.partitions, FamilyPartitions: d.partitions})
}

// reset leaves the market data, and a journal with the reference data.
func (d *deployment) reset(ctx context.Context) error {
	if err := d.deleteTopics(ctx, d.Topic(core.Trades), d.Topic(core.Rates)); err != nil {
		return err
	}
	for _, stage := range topology.Stages {
		err := until(ctx, "the groups were deleted", func() bool {
			_, err := d.admin.DeleteGroup(ctx, stage.Group(d.Prefix))
			return err == nil || errors.Is(err, kerr.GroupIDNotFound)
		})
		if err != nil {
			return err
		}
	}
	if err := d.createTopics(ctx); err != nil {
		return err
	}
	return d.loadReference(ctx)
}

func (d *deployment) loadReference(ctx context.Context) error {
	_, err := feed.Atomically(ctx, d.Cluster, d.plan.Reference)
	return err
}

func (d *deployment) deleteTopics(ctx context.Context, but ...string) error {
	return until(ctx, "the topics were deleted", func() bool {
		all, err := d.admin.ListTopics(kadm.WithAuthorizedOps(ctx)) // which passes by the client's cache
		left := slices.DeleteFunc(all.Names(), func(name string) bool { return !strings.HasPrefix(name, d.Prefix) || slices.Contains(but, name) })
		if len(left) > 0 {
			_, _ = d.admin.DeleteTopics(ctx, left...) // the next listing tells
		}
		return err == nil && len(left) == 0
	})
}

// remove frees the broker's disk for the next benchmark.
func (d *deployment) remove(ctx context.Context) {
	if err := d.deleteTopics(context.WithoutCancel(ctx)); err != nil {
		fmt.Fprintln(os.Stderr, "warning:", err)
	}
	d.admin.Close()
}

// bytesOn returns a topic's size on the broker's disk.
func (d *deployment) bytesOn(ctx context.Context, topic core.Topic) (size int64, err error) {
	brokers, err := d.admin.DescribeAllLogDirs(ctx, nil)
	brokers.Each(func(dir kadm.DescribedLogDir) {
		for _, partition := range dir.Topics[d.Topic(topic)] {
			size += partition.Size
		}
	})
	return size, err
}
