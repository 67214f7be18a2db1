package runtime

import (
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// A staged snapshot is saved a few families with each commit, so that no level waits for all of it. Each family is saved
// with the offset that it has come to. Families depend on their own records alone, so a restore applies the input from
// where the snapshot began, and passes over what each already holds. The cursor names the last snapshot until this one is
// whole, so the two must have different keys.

// stagedKeys are the keys that staged snapshots take in turn, each with a number from 0.
var stagedKeys = [2]string{"snapshot-a/", "snapshot-b/"}

// pieceBytes is the size at which a commit takes no more families, unless more input than that has come since the last.
const pieceBytes = 512 << 10

// staging is a staged snapshot that is not whole yet.
type staging struct {
	info snapshotInfo // of the pieces so far
	left []string     // the families still to save

	// The partition's unsaved bytes when it began, and at its last piece.
	unsavedAtStart, unsavedAtPiece int
}

// versionOf returns the version that an input states.
func versionOf(in any) version.Number {
	switch in := in.(type) {
	case *message.Entry:
		return in.Version
	case *message.Batch:
		return in.Version
	}
	return version.First
}

// mayStage reports whether a snapshot can wait: the input alone would give the families again as they are.
func (f *families) mayStage() bool {
	return f.version.Has(version.StagedSnapshots) && !f.mustSave && f.paused == nil
}

// commitWithPiece commits the outputs with the next piece of a staged snapshot, which it begins if there is none.
func (f *families) commitWithPiece() error {
	s := f.session
	var piece []byte
	if f.staging == nil {
		f.staging = f.beginStaging()
		piece = kbin.AppendUvarint(piece, uint32(len(f.staging.left)))
	}
	staged := f.staging
	_ = s.worker.compute(func() error {
		piece = f.appendPiece(piece)
		return nil
	})
	if f.mustSave { // a family has stopped, since it could not be saved
		return f.commitWhole()
	}
	chunks := s.chunk(&staged.info, piece)
	if len(staged.left) > 0 {
		return s.commit(s.cursor.Snapshot, chunks)
	}
	if err := s.commitSnapshot(staged.info, chunks); err != nil {
		return err
	}
	f.unsavedBytes -= staged.unsavedAtStart
	f.staging = nil
	return nil
}

func (f *families) beginStaging() *staging {
	s := f.session
	keys := stagedKeys[0]
	if s.cursor.Snapshot.Keys == keys {
		keys = stagedKeys[1]
	}
	return &staging{
		info:           snapshotInfo{Input: s.position, At: s.stateEnd, Keys: keys},
		left:           slices.Sorted(maps.Keys(f.byName)),
		unsavedAtStart: f.unsavedBytes,
		unsavedAtPiece: f.unsavedBytes,
	}
}

// appendPiece appends the next families, each followed by its offset. It keeps pace with the input, so that a snapshot
// ends on a backlog too.
func (f *families) appendPiece(piece []byte) []byte {
	staged := f.staging
	size := max(pieceBytes, f.unsavedBytes-staged.unsavedAtPiece)
	staged.unsavedAtPiece = f.unsavedBytes
	for len(staged.left) > 0 && len(piece) < size {
		piece = f.appendFamily(piece, staged.left[0])
		piece = kbin.AppendVarlong(piece, f.session.position)
		staged.left = staged.left[1:]
	}
	return piece
}

// commitWhole commits the outputs with a snapshot of every family, and drops the pieces of a staged one.
func (f *families) commitWhole() error {
	var dropped []kgo.Record
	if f.staging != nil {
		dropped = f.session.tombstones(f.staging.info, 0)
	}
	if err := f.session.commitWithSnapshot(f.snapshot, dropped...); err != nil {
		return err
	}
	f.staging = nil
	f.unsavedBytes = 0
	f.mustSave = false
	return nil
}
