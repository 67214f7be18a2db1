package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/chaos/history"
	"github.com/divisor-index/divisor/internal/testing/chaos/scenario"
)

// trial is one run, with a cluster of its own.
type trial struct {
	flags
	dir      string
	fail     context.CancelCauseFunc
	cluster  *connect.Cluster
	scenario *scenario.Scenario
	expected history.Expected
	warnings int
	checker  *history.Checker
	gaps     gaps
	replicas map[string][]*replica // three for each stage, of which two or three run
}

func (t *trial) run(ctx context.Context) (err error) {
	ctx, t.fail = context.WithCancelCause(ctx)
	defer t.fail(nil)
	defer func() {
		if cause := context.Cause(ctx); err != nil && cause != nil {
			err = cause
		}
		_, stopErr := t.kafka("stop", "--kill") // after a failure, the brokers' data are the evidence
		err = errors.Join(err, stopErr)
	}()
	if t.Live {
		return t.runLive(ctx)
	}
	if err := t.deploy(ctx); err != nil {
		return err
	}
	defer t.killReplicas()
	if err := t.startReplicas(ctx); err != nil {
		return err
	}
	go func() { t.fail(history.Follow(ctx, t.cluster.Brokers, scenario.Topics(t.cluster), t.see)) }()
	if t.Recovery {
		err = t.timeRecovery(ctx)
	} else {
		err = t.injectFaults(ctx)
	}
	if err != nil {
		return err
	}
	return t.finish(ctx)
}

// kafka runs deploy/kafka/start or stop on the trial's cluster.
func (t *trial) kafka(script string, arguments ...string) (string, error) {
	var complaint bytes.Buffer
	command := exec.Command("deploy/kafka/"+script, append(arguments, "--dir", filepath.Join(t.dir, "kafka"))...)
	command.Stderr = &complaint
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", command, err, &complaint)
	}
	return strings.TrimSpace(string(out)), nil
}

// startCluster starts the brokers, with more arguments for deploy/kafka/start, and creates the topics.
func (t *trial) startCluster(ctx context.Context, arguments ...string) error {
	usual := []string{"--brokers", "3", "--port", "0", "--heap", "512m", "--property", "log.cleaner.backoff.ms=1000"}
	brokers, err := t.kafka("start", append(usual, arguments...)...)
	if err != nil {
		return err
	}
	log.Printf("Apache Kafka at %s", brokers)
	if t.cluster, err = (connect.Settings{Brokers: strings.Split(brokers, ",")}).Open(ctx); err != nil {
		return err
	}
	if err := topology.Create(ctx, t.cluster, topology.Layout{TradesPartitions: 3, FamilyPartitions: 3, ReplicationFactor: 3}); err != nil {
		return err
	}
	return t.compactEagerly(ctx)
}

func (t *trial) deploy(ctx context.Context) error {
	err := t.startCluster(ctx)
	if err != nil {
		return err
	}
	if t.scenario, err = t.makeUp(ctx); err != nil {
		return err
	}
	if t.expected, t.warnings, err = t.scenario.Expected(ctx, t.cluster); err != nil {
		return err
	}
	t.checker = t.expected.Checker()
	_, total := t.checker.Progress()
	data := t.scenario.Plan.Data
	log.Printf("%d families, %d days, %d dividends and actions, %d compositions: %d records go in and %d must come out",
		len(t.scenario.Plan.Families), t.Days, len(data.Events), len(data.Compositions), len(t.scenario.Ticks), total)
	_, err = feed.Atomically(ctx, t.cluster, t.scenario.Load)
	return err
}

func (t *trial) see(record *kgo.Record) error {
	t.gaps.see(record)
	return t.checker.See(record)
}

// finish waits for the last record, stops the stages, and has a new consumer and an audit read the whole history.
func (t *trial) finish(ctx context.Context) error {
	if err := await(ctx, 3*time.Minute, t.checker.Missing); err != nil {
		return err
	}
	if err := t.stopReplicas(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	brokers, published := t.cluster.Brokers, scenario.Topics(t.cluster)
	if err := t.expected.Verify(ctx, brokers, published); err != nil {
		return err
	}
	written, rejects := 0, 0
	err := errors.Join(
		history.ReadAll(ctx, brokers, published, kgo.ReadUncommitted(), func(*kgo.Record) error { written++; return nil }),
		history.ReadAll(ctx, brokers, []string{t.cluster.Topic(core.Rejects)}, kgo.ReadCommitted(), func(*kgo.Record) error { rejects++; return nil }))
	if err != nil {
		return err
	}
	if rejects != t.warnings {
		return fmt.Errorf("rejects holds %d records, and the run without faults gives %d", rejects, t.warnings)
	}
	_, total := t.checker.Progress()
	log.Printf("both consumers saw exactly the %d records expected; %d more were written and aborted", total, written-total)
	return errors.Join(t.divisor(ctx, "audit"), t.requireCompaction(ctx), t.readLogs())
}

// await returns the condition's last error if it does not hold in time.
func await(ctx context.Context, limit time.Duration, condition func() error) error {
	for deadline := time.Now().Add(limit); ; {
		err := condition()
		if err == nil || time.Now().After(deadline) || !sleep(ctx, 100*time.Millisecond) {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
