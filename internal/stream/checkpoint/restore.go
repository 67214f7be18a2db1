package checkpoint

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// ErrDeleted is in the error about a checkpoint whose states Kafka no longer holds.
var ErrDeleted = errors.New("it has been deleted from the topic checkpoint-states")

// ErrEnough ends a reading early, and is no failure.
var ErrEnough = errors.New("all that is needed has been read")

// Start stands for the start of the journal, where a position in a List is asked for.
const Start = -1

// Resume returns a family as it stood at a position of its List, and the offset at which its journal goes on.
func (s *Store) Resume(ctx context.Context, family string, at int) (cores *chain.Family, next int64, err error) {
	cores = chain.NewFamily(family)
	if at == Start {
		return cores, 0, nil
	}
	list := s.Of(family)
	if at > 0 {
		cores, err = s.restore(ctx, list[at-1])
		next = list[at-1].Offset + 1
	}
	if err != nil {
		return nil, 0, err
	}
	wanted := list[at]
	var last *kgo.Record
	err = s.Read(ctx, family, next, func(entry *message.Entry, record *kgo.Record) error {
		last = record
		if err := cores.Apply(entry, chain.Output{}); err != nil || record.Offset < wanted.Offset {
			return err
		}
		return ErrEnough
	})
	if err == nil {
		err = Verify(wanted, cores, last)
	}
	if errors.Is(err, ErrUnusable) && at > 0 {
		err = fmt.Errorf("%w, or else the checkpoint before it is false", err)
	}
	return cores, wanted.Offset + 1, err
}

// Read gives a family's entries from an offset on, until the journal ends or each returns ErrEnough.
func (s *Store) Read(ctx context.Context, family string, from int64, each func(*message.Entry, *kgo.Record) error) error {
	_, err := s.journal.Read(ctx, s.journal.PartitionOf(family), family, from, each)
	if errors.Is(err, ErrEnough) {
		return nil
	}
	return err
}

// noEntry returns the error about a checkpoint at whose offset the journal has no entry of its family, or another one.
func noEntry(checkpoint *message.Checkpoint) error {
	return unusable(checkpoint, errors.New("the journal does not have its entry there"))
}

// Verify returns an error unless a checkpoint says how a family stands after the entry in a record, which may be nil.
func Verify(checkpoint *message.Checkpoint, cores *chain.Family, record *kgo.Record) error {
	if record == nil || record.Offset != checkpoint.Offset || int64(crc32.ChecksumIEEE(record.Value)) != checkpoint.Checksum {
		return noEntry(checkpoint)
	}
	if cores.Progress() != checkpoint.Progress {
		return unusable(checkpoint, errors.New("its dates and counts are not those that the journal gives"))
	}
	return cores.Save(func(stage string, state []byte) error {
		if !isState(savedBy(checkpoint, stage), state) {
			return unusable(checkpoint, fmt.Errorf("its state of %s is not the one that the journal gives", stage))
		}
		return nil
	})
}

// verifyStored returns an error unless the topic checkpoint-states holds the states that a checkpoint names.
func (s *Store) verifyStored(ctx context.Context, checkpoint *message.Checkpoint) error {
	for _, saved := range checkpoint.States {
		if _, err := s.readState(ctx, checkpoint, saved); err != nil {
			return err
		}
	}
	return nil
}

// savedBy returns what a checkpoint says of a stage's state, or zeros.
func savedBy(checkpoint *message.Checkpoint, stage string) message.SavedState {
	at := slices.IndexFunc(checkpoint.States, func(saved message.SavedState) bool { return saved.Stage == stage })
	if at < 0 {
		return message.SavedState{Stage: stage}
	}
	return checkpoint.States[at]
}

func isState(saved message.SavedState, state []byte) bool {
	digest := sha256.Sum256(state)
	return int64(len(state)) == saved.Bytes && bytes.Equal(digest[:], saved.Digest)
}

func (s *Store) restore(ctx context.Context, checkpoint *message.Checkpoint) (*chain.Family, error) {
	var unread error
	cores, err := chain.RestoreFamily(checkpoint.Family, func(stage string) (state []byte, _ error) {
		state, unread = s.readState(ctx, checkpoint, savedBy(checkpoint, stage))
		return state, unread
	})
	if unread != nil {
		return nil, unread
	}
	if err != nil {
		return nil, unusable(checkpoint, err)
	}
	return cores, nil
}

// readState joins the chunks of one state, and checks them against their digest.
func (s *Store) readState(ctx context.Context, checkpoint *message.Checkpoint, saved message.SavedState) ([]byte, error) {
	partition := s.statesOf(checkpoint.Family)
	end, err := partition.End(ctx)
	if err != nil {
		return nil, err
	}
	var state []byte
	err = partition.Scan(ctx, saved.From, end, func(record *kgo.Record) error {
		if string(record.Key) != checkpoint.Family {
			return nil
		}
		var chunk message.StateChunk
		err := s.decode(ctx, record, &chunk)
		if err != nil && !errors.Is(err, ErrUnusable) {
			return err
		}
		if err == nil && chunk.Offset == checkpoint.Offset && chunk.Stage == saved.Stage {
			state = append(state, chunk.Bytes...)
		}
		if int64(len(state)) >= saved.Bytes {
			return ErrEnough
		}
		return nil
	})
	switch {
	case errors.Is(err, kerr.OffsetOutOfRange):
		return nil, unusable(checkpoint, fmt.Errorf("its state of %s: %w", saved.Stage, ErrDeleted))
	case errors.Is(err, kerr.TopicAuthorizationFailed):
		return nil, unusable(checkpoint, err)
	case err != nil && !errors.Is(err, ErrEnough):
		return nil, err
	case !isState(saved, state):
		return nil, unusable(checkpoint, fmt.Errorf("its state of %s is damaged or missing, from offset %d of %s", saved.Stage, saved.From, partition))
	}
	return state, nil
}

// decode gives ErrUnusable for any fault but that of a schema registry which does not answer.
func (s *Store) decode(ctx context.Context, record *kgo.Record, into any) error {
	err := s.cluster.Codec.Decode(ctx, record.Value, into)
	if err == nil || errors.Is(err, avro.ErrUnavailable) {
		return err
	}
	return fmt.Errorf("%w: %s: %w", ErrUnusable, journal.Place(record), err)
}
