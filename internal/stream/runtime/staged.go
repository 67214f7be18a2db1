package runtime

import (
	"maps"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/twmb/franz-go/pkg/kbin"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// A staged snapshot is saved a few families with each commit, so that no level waits for all of it. Each family is saved
// with the offset that it has come to. Families depend on their own records alone, so a restore applies the input from
// where the snapshot began, and passes over what each already holds. The cursor names the last snapshot until this one is
// whole, so the two must have different keys.

// stagedKeys are the keys that staged snapshots take in turn, each with a number from 0.
var stagedKeys = [2]string{"snapshot-a/", "snapshot-b/"}

// pieceBytes is the size of states, before they are compressed, at which a commit takes no more families, unless more input than that has come since the last.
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

// commitStaged commits the outputs with the next piece of a staged snapshot, which it begins if there is none.
// If the input alone might not give the families again as they are, it begins anew, and the piece has them all.
func (f *families) commitStaged() error {
	s := f.session
	atOnce := f.mustSave || f.paused != nil
	var dropped snapshotInfo
	if atOnce && f.staging != nil {
		dropped = f.staging.info
		f.staging = nil
	}
	piece := f.piece[:0]
	if f.staging == nil {
		f.staging = f.beginStaging()
		piece = kbin.AppendUvarint(piece, uint32(len(f.staging.left)))
	}
	staged := f.staging
	_ = s.worker.compute(func() error {
		piece = f.appendPiece(piece, atOnce)
		return nil
	})
	if f.mustSave && !atOnce { // a family has just stopped, since it could not be saved
		return f.commitStaged()
	}
	if !atOnce {
		f.piece = piece
	}
	chunks := s.chunk(&staged.info, piece)
	if len(staged.left) > 0 {
		return s.commit(s.cursor.Snapshot, chunks)
	}
	if err := s.commitSnapshot(staged.info, append(chunks, s.tombstones(dropped, staged.info.Chunks)...)); err != nil {
		return err
	}
	f.unsavedBytes -= staged.unsavedAtStart
	f.staging = nil
	f.mustSave = false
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

// appendPiece appends the next families, or all: each with its state compressed, and followed by its offset.
// It keeps pace with the input, so that a snapshot ends on a backlog too.
func (f *families) appendPiece(piece []byte, all bool) []byte {
	staged := f.staging
	enough := staged.info.Plain + max(pieceBytes, f.unsavedBytes-staged.unsavedAtPiece)
	staged.unsavedAtPiece = f.unsavedBytes
	for len(staged.left) > 0 && (all || staged.info.Plain < enough) {
		member := f.byName[staged.left[0]]
		staged.left = staged.left[1:]
		state := f.encodeState(member)
		staged.info.Plain += len(state)
		f.compressed = s2.Encode(f.compressed[:cap(f.compressed)], state)
		piece = appendFamily(piece, member, f.compressed)
		piece = kbin.AppendVarlong(piece, f.session.position)
	}
	return piece
}
