package runtime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
)

// snapshot returns the whole snapshot of version 1: a count, and then each family.
func (f *families) snapshot() ([]byte, error) {
	// It is about as large as the last, and growing to that would copy it many times.
	snapshot := make([]byte, 0, f.session.cursor.Snapshot.Bytes/8*9)
	snapshot = kbin.AppendUvarint(snapshot, uint32(len(f.byName)))
	for _, name := range slices.Sorted(maps.Keys(f.byName)) {
		member := f.byName[name]
		snapshot = appendFamily(snapshot, member, f.encodeState(member))
	}
	return snapshot, nil
}

// encodeState returns a family's state, which holds until the next call. If that cannot be encoded, it stops the family.
func (f *families) encodeState(member *family) []byte {
	state, err := member.AppendState(f.state[:0])
	if err != nil {
		f.session.out.begin(nil)
		f.stop(member, fmt.Errorf("saving its state: %w", err))
		return nil
	}
	f.state = state
	return state
}

// appendFamily appends a family's name, why it has stopped, and its state.
func appendFamily(snapshot []byte, member *family, state []byte) []byte {
	snapshot = kbin.AppendCompactString(snapshot, member.Name())
	snapshot = kbin.AppendCompactString(snapshot, member.StopReason())
	return kbin.AppendCompactBytes(snapshot, state)
}

// load restores the families from a snapshot, which is nil for a new partition.
func (f *families) load(snapshot []byte) error {
	if snapshot == nil {
		return nil
	}
	reader := kbin.Reader{Src: snapshot}
	for range reader.Uvarint() {
		name := reader.CompactString()
		stopReason := reader.CompactString()
		state := reader.CompactBytes()
		member := f.newFamily(name)
		if !reader.Ok() {
			break
		}
		if f.session.cursor.Snapshot.format() == stagedFormat {
			member.savedAt = reader.Varlong()
			f.version = version.StagedSnapshots.Since
			var err error
			f.state, err = s2.Decode(f.state[:cap(f.state)], state)
			if err != nil {
				return fmt.Errorf("family %s: %w", name, err)
			}
			state = f.state
		}
		if err := member.Restore(stopReason, state); err != nil {
			return fmt.Errorf("family %s: %w", name, err)
		}
		f.byName[name] = member
		if member.Paused() {
			f.paused = member
		}
	}
	return reader.Complete()
}

// replay applies the input between the snapshot and the cursor again. Its outputs were committed before, and are dropped.
func (f *families) replay(ctx context.Context) error {
	s := f.session
	s.position = s.cursor.Snapshot.Input
	s.out.replaying = true
	err := s.input.partition.Scan(ctx, s.position, s.cursor.Input, func(record *kgo.Record) error {
		if member := f.byName[string(record.Key)]; member != nil && record.Offset < member.savedAt {
			f.unsavedBytes += len(record.Value)
			return ctx.Err()
		}
		if err := f.consume(ctx, record); err != nil {
			return err
		}
		if f.mustSave {
			// Had this happened the first time, a snapshot would have been taken after it.
			return halt("offset %d of %s was applied before and cannot be now: go back to the last release, or take it out of --pass-over", record.Offset, s.input.partition)
		}
		return ctx.Err()
	})
	if errors.Is(err, kerr.OffsetOutOfRange) {
		return f.inputLost(ctx, err)
	}
	s.out.replaying = false
	s.seek(s.cursor.Input)
	return err
}
