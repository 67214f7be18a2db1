package runtime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

// snapshot returns a count, and then each family.
func (f *families) snapshot() ([]byte, error) {
	// It is about as large as the last, and growing to that would copy it many times.
	snapshot := make([]byte, 0, f.session.cursor.Snapshot.Bytes/8*9)
	snapshot = kbin.AppendUvarint(snapshot, uint32(len(f.byName)))
	for _, name := range slices.Sorted(maps.Keys(f.byName)) {
		snapshot = f.appendFamily(snapshot, name)
	}
	return snapshot, nil
}

// appendFamily appends a family's name, why it has stopped, and its state.
// A family whose state cannot be encoded is stopped, and saved as such.
func (f *families) appendFamily(snapshot []byte, name string) []byte {
	member := f.byName[name]
	state, err := member.AppendState(f.state[:0])
	if err != nil {
		state = nil
		f.session.out.begin(nil)
		f.stop(member, fmt.Errorf("saving its state: %w", err))
	}
	f.state = state
	snapshot = kbin.AppendCompactString(snapshot, name)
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
		if f.session.cursor.Snapshot.format() == stagedFormat {
			member.savedAt = reader.Varlong()
		}
		if !reader.Ok() {
			break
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
