// Package follow writes the daily files from the topic reports.
//
// It commits an offset only when every set that begins before it is stored, manifest included. So a crash at any
// moment loses no file: the next owner of the partition writes the same bytes again.
package follow

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/publish/daily"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Group is the consumer group, after the deployment's prefix.
const Group = "daily-files"

const (
	firstPause   = 100 * time.Millisecond
	longestPause = 30 * time.Second
	// A follower that is given no record for this long is not held up: the partition may have gone to another.
	quietTime   = 20 * time.Second
	saveTimeout = 5 * time.Minute // A store that hangs must come to be logged.
)

// Run writes files until the context ends. It logs each failure and tries again, since a store that is down
// must not stop the closes. It tells heldUp of a record that it cannot read, and nil once it has got past that.
func Run(ctx context.Context, cluster *connect.Cluster, store daily.Store, log *slog.Logger, heldUp func(error)) {
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		f := follower{cluster: cluster, store: store, log: log, heldUp: heldUp, partitions: map[int32]*daily.Assembler{}}
		err := f.run(ctx)
		if ctx.Err() != nil {
			return
		}
		if f.committed {
			pause = firstPause
		}
		if connect.IsUnreadable(err) {
			heldUp(fmt.Errorf("daily files: %w", err))
		}
		log.Error("daily files are held up, and will be tried again", "error", err, "pause", pause)
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// follower is one membership of the group. What it holds in memory goes with it.
type follower struct {
	cluster    *connect.Cluster
	store      daily.Store
	log        *slog.Logger
	heldUp     func(error)
	client     *kgo.Client
	partitions map[int32]*daily.Assembler
	committed  bool
}

func (f *follower) run(ctx context.Context) (err error) {
	f.client, err = f.cluster.Client(
		kgo.ConsumerGroup(f.cluster.Prefix+Group), kgo.ConsumeTopics(f.cluster.Topic(core.Reports)),
		kgo.ConsumeStartOffset(kgo.NewOffset().AtStart()), kgo.DisableAutoCommit(),
		kgo.KeepControlRecords(), // so that the group's lag comes down to 0
		kgo.SessionTimeout(10*time.Second), kgo.FetchMaxWait(time.Second),
		kgo.BlockRebalanceOnPoll(), kgo.OnPartitionsRevoked(f.forget), kgo.OnPartitionsLost(f.forget),
	)
	if err != nil {
		return err
	}
	defer f.client.CloseAllowingRebalance()
	for {
		if err := f.poll(ctx); err != nil {
			return err
		}
		f.heldUp(nil)
		f.client.AllowRebalance()
	}
}

// poll takes the next records, if any come.
func (f *follower) poll(ctx context.Context) error {
	const recordsPerPoll = 100 // A rebalance waits for them.
	limited, cancel := context.WithTimeout(ctx, quietTime)
	defer cancel()
	fetches := f.client.PollRecords(limited, recordsPerPoll)
	err := fetches.Err()
	if err != nil && (ctx.Err() != nil || !errors.Is(err, limited.Err())) {
		return fmt.Errorf("reading topic %s: %w", f.cluster.Topic(core.Reports), err)
	}
	for record := range fetches.RecordsAll() {
		err := f.take(ctx, record)
		if connect.IsUnreadable(err) {
			return err // it names the record
		}
		if err != nil {
			return fmt.Errorf("%s: %w", connect.Place(record), err)
		}
	}
	return nil
}

// forget never runs at the same time as take, since a poll blocks rebalances.
func (f *follower) forget(_ context.Context, _ *kgo.Client, gone map[string][]int32) {
	for _, partition := range gone[f.cluster.Topic(core.Reports)] {
		delete(f.partitions, partition)
	}
}

func (f *follower) take(ctx context.Context, record *kgo.Record) error {
	assembler := f.partitions[record.Partition]
	if assembler == nil {
		assembler = new(daily.Assembler)
		f.partitions[record.Partition] = assembler
	}
	if !record.Attrs.IsControl() {
		if err := f.assemble(ctx, assembler, record); err != nil {
			return err
		}
	}
	if assembler.Waiting() {
		return nil
	}
	if err := f.client.CommitRecords(ctx, record); err != nil {
		return fmt.Errorf("committing: %w", err)
	}
	f.committed = true
	return nil
}

func (f *follower) assemble(ctx context.Context, assembler *daily.Assembler, record *kgo.Record) error {
	var part message.Report
	err := f.cluster.Decode(ctx, record, &part)
	if connect.IsUnreadable(err) {
		return err
	}
	if err != nil {
		f.log.Error("a record is passed over", "error", err, "topic", record.Topic, "partition", record.Partition, "offset", record.Offset)
		return nil
	}
	files, err := assembler.Add(&part)
	if err != nil {
		// Waiting would not bring the part back, and would hold up every later day.
		f.log.Error("daily files cannot be made", "error", err, "topic", record.Topic, "partition", record.Partition, "offset", record.Offset)
	}
	if files == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, saveTimeout)
	defer cancel()
	if err := daily.Save(ctx, f.store, files); err != nil {
		return err
	}
	f.log.Info("wrote the daily files", "family", part.Family, "date", part.Date.String(), "revision", part.Revision)
	return nil
}
