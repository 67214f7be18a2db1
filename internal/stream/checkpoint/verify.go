package checkpoint

import (
	"context"
	"errors"
	"maps"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Verifier holds each checkpoint against a reading of the journal from its start.
type Verifier struct {
	// Sound counts the checkpoints that say what the journal gives.
	Sound int
	// Deleted holds the keys of those among them whose states Kafka no longer holds.
	Deleted []string

	store   *Store
	ahead   map[string]List // each family's checkpoints that the reading has not reached
	unsound map[string]error
}

// NewVerifier returns a verifier of the checkpoints of the families that are wanted.
func (s *Store) NewVerifier(wanted func(family string) bool) *Verifier {
	v := &Verifier{store: s, ahead: maps.Clone(s.byFamily), unsound: maps.Clone(s.Damaged)}
	maps.DeleteFunc(v.ahead, func(family string, _ List) bool { return !wanted(family) })
	return v
}

// After must follow each entry that a family's cores take. It returns the checkpoint there, if that can be used.
// What is wrong with one is no error: see Unsound.
func (v *Verifier) After(ctx context.Context, cores *chain.Family, record *kgo.Record) (usable *message.Checkpoint, err error) {
	ahead := v.ahead[string(record.Key)]
	for len(ahead) > 0 && ahead[0].Offset <= record.Offset {
		checkpoint := ahead[0]
		ahead = ahead[1:]
		v.ahead[checkpoint.Family] = ahead
		err := Verify(checkpoint, cores, record)
		if err == nil {
			err = v.store.verifyStored(ctx, checkpoint)
		}
		switch {
		case err == nil:
			v.Sound++
			usable = checkpoint
		case errors.Is(err, ErrDeleted):
			v.Sound++
			v.Deleted = append(v.Deleted, checkpoint.Key())
		case errors.Is(err, ErrUnusable):
			v.unsound[checkpoint.Key()] = err
		default:
			return nil, err
		}
	}
	return usable, nil
}

// Unsound returns what is wrong with each checkpoint that is damaged or false, by key. The journal must have been read.
func (v *Verifier) Unsound() map[string]error {
	for _, ahead := range v.ahead {
		for _, checkpoint := range ahead {
			v.unsound[checkpoint.Key()] = noEntry(checkpoint)
		}
	}
	return v.unsound
}
