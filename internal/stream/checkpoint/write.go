package checkpoint

import (
	"context"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Written counts what Write did with checkpoints.
type Written struct{ Added, Kept, Removed int }

// WriteOptions say which checkpoints to write.
type WriteOptions struct {
	Families []string
	// OnlyNew goes on from each family's last checkpoint, and leaves the earlier ones unread.
	OnlyNew bool
}

// Write gives families the checkpoints that they lack, and removes those that cannot be used. The stages may be running.
func Write(ctx context.Context, cluster *connect.Cluster, options WriteOptions) (Written, error) {
	_, err := topology.Check(ctx, cluster, core.Checkpoints, core.CheckpointStates)
	if err != nil {
		return Written{}, fmt.Errorf("checkpoints need the topics of version %s: %w", version.Checkpoints.Since, err)
	}
	client, err := cluster.Client(kgo.RecordPartitioner(kgo.ManualPartitioner()))
	if err != nil {
		return Written{}, err
	}
	defer client.Close()
	reader, err := journal.Open(ctx, cluster, client)
	if err != nil {
		return Written{}, err
	}
	store, err := Open(ctx, cluster, client, reader)
	if err != nil {
		return Written{}, err
	}
	if store.counts == nil {
		return Written{}, fmt.Errorf("this account may not read the topic %s", cluster.Topic(core.Checkpoints))
	}
	w := &writer{Store: store, onlyNew: options.OnlyNew}
	err = w.remove(ctx, slices.AppendSeq(store.Foreign, maps.Keys(store.Damaged)))
	clear(store.Damaged)
	for _, family := range options.Families {
		if err == nil {
			err = w.writeFamily(ctx, family)
		}
	}
	return w.Written, err
}

type writer struct {
	*Store
	Written
	onlyNew bool
}

// writeFamily writes the states as it passes them, and the checkpoints last, once their positions are known.
func (w *writer) writeFamily(ctx context.Context, family string) error {
	list := w.Of(family)
	begin := Start
	var spacing supervise.Spacing
	if w.onlyNew && len(list) > 0 {
		begin = len(list) - 1
		spacing.Note(list[begin])
	}
	cores, next, err := w.Resume(ctx, family, begin)
	if err != nil {
		return err
	}
	verifier := w.NewVerifier(func(name string) bool { return name == family && !w.onlyNew })
	added := newAdditions(family)
	err = w.Read(ctx, family, next, func(entry *message.Entry, record *kgo.Record) error {
		if err := cores.Apply(entry, chain.Output{Record: added.noteRecord}); err != nil {
			return err
		}
		checkpoint, err := verifier.After(ctx, cores, record)
		machine := cores.Checkpointed()
		isDue := machine != nil && spacing.IsDue(machine)
		if err == nil && checkpoint == nil && isDue {
			checkpoint, err = w.writeStates(ctx, cores, record)
			added.add(checkpoint)
		}
		if err == nil && checkpoint != nil {
			spacing.Note(checkpoint)
		}
		return err
	})
	if err != nil {
		return err
	}
	w.Kept += verifier.Sound - len(verifier.Deleted)
	if err := w.remove(ctx, slices.AppendSeq(verifier.Deleted, maps.Keys(verifier.Unsound()))); err != nil {
		return err
	}
	return w.writeCheckpoints(ctx, added, Stretch{From: begin, To: len(list)})
}

// writeStates returns the checkpoint after a record, without its positions.
func (w *writer) writeStates(ctx context.Context, cores *chain.Family, record *kgo.Record) (*message.Checkpoint, error) {
	checkpoint := &message.Checkpoint{
		Family:    string(record.Key),
		JournalID: w.journalID[:],
		Offset:    record.Offset,
		Checksum:  int64(crc32.ChecksumIEEE(record.Value)),
		Progress:  cores.Progress(),
	}
	return checkpoint, cores.Save(func(stage string, state []byte) error {
		from, err := w.statesOf(checkpoint.Family).End(ctx)
		for _, chunk := range supervise.AddState(checkpoint, stage, state, from) {
			if err == nil {
				err = w.send(ctx, core.CheckpointStates, checkpoint.Family, &chunk)
			}
		}
		return err
	})
}

func (w *writer) writeCheckpoints(ctx context.Context, added *additions, read Stretch) error {
	if len(added.checkpoints) == 0 {
		return nil
	}
	placed, err := added.place(ctx, w.Store, read)
	if err != nil {
		return err
	}
	for _, checkpoint := range placed {
		if err := w.send(ctx, core.Checkpoints, checkpoint.Key(), checkpoint); err != nil {
			return err
		}
		w.Added++
	}
	return nil
}

func (w *writer) remove(ctx context.Context, keys []string) error {
	for _, key := range keys {
		if err := w.send(ctx, core.Checkpoints, key, nil); err != nil {
			return err
		}
		w.Removed++
	}
	return nil
}

// send writes a record, or a tombstone for nil.
func (w *writer) send(ctx context.Context, topic core.Topic, key string, value any) (err error) {
	record := &kgo.Record{Topic: w.cluster.Topic(topic), Key: []byte(key), Partition: topics.PartitionOf([]byte(key), w.counts[topic])}
	if value != nil {
		record.Value, err = w.cluster.Codec.Append(ctx, nil, record.Topic, value)
	}
	if err == nil {
		err = w.client.ProduceSync(ctx, record).FirstErr()
	}
	if err != nil {
		return fmt.Errorf("writing topic %s: %w", record.Topic, err)
	}
	return nil
}
