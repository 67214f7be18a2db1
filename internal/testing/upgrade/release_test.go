package upgrade_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
)

// binaries is the folder of one release's commands.
type binaries string

// releasedBinaries returns those of version 1, or skips the test.
func releasedBinaries(t *testing.T) binaries {
	dir := os.Getenv("DIVISOR_RELEASED_BIN")
	if dir == "" {
		t.Skip("DIVISOR_RELEASED_BIN does not name the binaries of version 1: run make upgrade-test")
	}
	return binaries(dir)
}

// deployment is a set of topics on which binaries of any release run.
type deployment struct {
	*connect.Cluster
	t *testing.T
}

// deploy has a release create its topics, under a prefix of their own.
func deploy(t *testing.T, by binaries, layout ...string) *deployment {
	settings := connect.Settings{Brokers: e2e.Brokers(t), TopicPrefix: "upgrade-" + strings.ToLower(rand.Text()[:10]) + "."}
	cluster, err := settings.Open(t.Context())
	succeed(t, err)
	d := &deployment{Cluster: cluster, t: t}
	d.divisor(by, append([]string{"topics", "create"}, layout...)...)
	return d
}

func (d *deployment) command(ctx context.Context, of binaries, name string, args ...string) *exec.Cmd {
	flags := []string{"--brokers", strings.Join(d.Brokers, ","), "--topic-prefix", d.Prefix}
	return exec.CommandContext(ctx, filepath.Join(string(of), name), slices.Concat(args, flags)...)
}

// try runs a release's divisor command, and returns all that it printed.
func (d *deployment) try(of binaries, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(d.t.Context(), e2e.Patience)
	defer cancel()
	output, err := d.command(ctx, of, "divisor", args...).CombinedOutput()
	return string(output), err
}

// divisor is try for a command that has to succeed.
func (d *deployment) divisor(of binaries, args ...string) string {
	d.t.Helper()
	output, err := d.try(of, args...)
	if err != nil {
		d.t.Fatalf("%s/divisor %v: %v\n%.3000s", of, args, err, output)
	}
	return output
}

// start runs a replica of a stage, by event time, until stop is called or the test ends.
func (d *deployment) start(of binaries, stage string) (stop func()) {
	command := d.command(context.Background(), of, stage, "--clock=events")
	command.Stderr = new(bytes.Buffer)
	succeed(d.t, command.Start())
	stop = sync.OnceFunc(func() {
		_ = command.Process.Signal(syscall.SIGTERM) // Wait tells of one that has ended already
		if err := command.Wait(); err != nil {
			d.t.Errorf("%s: %v\n%s", command.Path, err, command.Stderr)
		}
	})
	d.t.Cleanup(stop)
	return stop
}

// settle waits until each stage's group shows that it has done all its input.
func (d *deployment) settle() {
	d.t.Helper()
	ctx, cancel := context.WithTimeout(d.t.Context(), e2e.Patience)
	defer cancel()
	client, err := d.Client()
	succeed(d.t, err)
	defer client.Close()
	for _, stage := range topology.Stages {
		for !d.isDone(ctx, kadm.NewClient(client), stage) {
			if topics.Sleep(ctx, 100*time.Millisecond) != nil {
				d.t.Fatalf("%s has not done its input", stage.Name)
			}
		}
	}
}

func (d *deployment) isDone(ctx context.Context, admin *kadm.Client, stage topology.Stage) bool {
	ends, err := admin.ListEndOffsets(ctx, topics.Names(d.Cluster, stage.Inputs)...)
	if err != nil || ends.Error() != nil {
		return false
	}
	shown, _ := admin.FetchOffsets(ctx, stage.Group(d.Prefix)) // a group that is not there yet shows nothing
	done := true
	ends.Each(func(end kadm.ListedOffset) {
		offset, _ := shown.Lookup(end.Topic, end.Partition)
		done = done && max(offset.At, 0) >= end.Offset
	})
	return done
}

// published returns the records of vendorTopics, with the bytes that the topics hold.
func (d *deployment) published() []chain.Record {
	var records []chain.Record
	for _, topic := range vendorTopics {
		succeed(d.t, topics.Read(d.t.Context(), d.Cluster, func(from *kgo.Record) error {
			value := chain.Blank(topic)
			if err := avro.Unmarshal(from.Value, value); err != nil {
				return err
			}
			record, err := chain.NewRecord(topic, value)
			record.Bytes = bytes.Clone(from.Value)
			records = append(records, record)
			return err
		}, topic))
	}
	return records
}
