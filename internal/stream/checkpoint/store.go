// Package checkpoint lets a reader of the journal begin near the day that it wants, and not at the journal's start.
//
// A checkpoint holds the state of a family's stages after one entry, and where the published topics then stood.
// None is taken on trust: the state at a checkpoint is calculated from the one before, and used only if the two agree.
// Whoever gets ErrUnusable reads the journal from its start.
package checkpoint

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// ErrUnusable is in every error about a checkpoint that is damaged, false, incomplete or of another journal.
var ErrUnusable = errors.New("a checkpoint cannot be used")

// Store reads the checkpoints that a deployment had when it was opened.
type Store struct {
	// Foreign holds the keys of the checkpoints that were written beside another topic journal, whose offsets are not this one's.
	Foreign []string
	// Damaged has an error for each record of the topic that is no checkpoint, by key.
	Damaged map[string]error

	cluster   *connect.Cluster
	client    *kgo.Client
	journal   *journal.Reader
	journalID [16]byte
	counts    topics.Counts // nil if the topics are missing or forbidden
	byFamily  map[string]List
}

// List holds one family's checkpoints, in the journal's order.
type List []*message.Checkpoint

// Open reads the topic checkpoints. A deployment without it, or an account that may not read it, has none.
func Open(ctx context.Context, cluster *connect.Cluster, client *kgo.Client, reader *journal.Reader) (*Store, error) {
	s := &Store{Damaged: map[string]error{}, cluster: cluster, client: client, journal: reader, byFamily: map[string]List{}}
	latest, err := s.readLatest(ctx)
	if errors.Is(err, topics.ErrMissing) || errors.Is(err, kerr.TopicAuthorizationFailed) {
		s.counts = nil
		return s, nil
	}
	if err != nil {
		return nil, err
	}
	first := s.partition(core.Journal, 0)
	if _, err := first.Start(ctx); err != nil {
		return nil, err
	}
	s.journalID = first.ID()
	for _, record := range latest {
		if err := s.add(ctx, record); err != nil {
			return nil, err
		}
	}
	for _, list := range s.byFamily {
		slices.SortFunc(list, func(a, b *message.Checkpoint) int { return cmp.Compare(a.Offset, b.Offset) })
	}
	return s, nil
}

// readLatest returns what the topic checkpoints will hold once it is compacted.
func (s *Store) readLatest(ctx context.Context) (latest map[string]*kgo.Record, err error) {
	s.counts, _, err = topics.CountWith(ctx, s.client, s.cluster, []core.Topic{core.Checkpoints, core.CheckpointStates})
	latest = map[string]*kgo.Record{}
	for number := int32(0); err == nil && number < s.counts[core.Checkpoints]; number++ {
		err = s.partition(core.Checkpoints, number).ScanAll(ctx, func(record *kgo.Record) error {
			latest[string(record.Key)] = record
			if record.Value == nil {
				delete(latest, string(record.Key))
			}
			return nil
		})
	}
	return latest, err
}

func (s *Store) add(ctx context.Context, record *kgo.Record) error {
	key := string(record.Key)
	checkpoint := new(message.Checkpoint)
	err := s.decode(ctx, record, checkpoint)
	switch {
	case errors.Is(err, ErrUnusable):
		s.Damaged[key] = err
	case err != nil:
		return err
	case checkpoint.Key() != key || checkpoint.Offset < 0 || len(checkpoint.States) == 0:
		s.Damaged[key] = fmt.Errorf("%w: %s is no whole checkpoint with the key %.60q", ErrUnusable, journal.Place(record), key)
	case !bytes.Equal(checkpoint.JournalID, s.journalID[:]):
		s.Foreign = append(s.Foreign, key)
	default:
		s.byFamily[checkpoint.Family] = append(s.byFamily[checkpoint.Family], checkpoint)
	}
	return nil
}

// Families returns the names of the families that have a checkpoint, in order.
func (s *Store) Families() []string { return slices.Sorted(maps.Keys(s.byFamily)) }

// Of returns a family's checkpoints.
func (s *Store) Of(family string) List { return s.byFamily[family] }

func (s *Store) partition(topic core.Topic, number int32) *topics.Partition {
	return &topics.Partition{Client: s.client, Topic: s.cluster.Topic(topic), Number: number}
}

// statesOf returns a family's partition of checkpoint-states.
func (s *Store) statesOf(family string) *topics.Partition {
	return s.partition(core.CheckpointStates, topics.PartitionOf([]byte(family), s.counts[core.CheckpointStates]))
}

// unusable returns an error with ErrUnusable that names a checkpoint and says what is wrong with it.
func unusable(checkpoint *message.Checkpoint, why error) error {
	return fmt.Errorf("%w: that of %.40q at offset %d of the journal, after the close of %s: %w",
		ErrUnusable, checkpoint.Family, checkpoint.Offset, checkpoint.Progress.Closed, why)
}
