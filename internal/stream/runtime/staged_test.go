package runtime

import (
	"encoding/json"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// commitLog is the last cursor of the toy's state, and the keys that compaction would leave.
type commitLog struct {
	cursor cursor
	live   map[string]bool
}

func (r *rig) commitLog() commitLog {
	log := commitLog{live: map[string]bool{}}
	r.must(topics.Read(r.ctx, r.cluster, func(record *kgo.Record) error {
		log.live[string(record.Key)] = record.Value != nil
		if string(record.Key) != cursorKey {
			return nil
		}
		log.cursor = cursor{}
		return json.Unmarshal(record.Value, &log.cursor)
	}, core.Topic(toyState)))
	return log
}

func (l commitLog) chunks() (count int) {
	for key, live := range l.live {
		if live && strings.HasPrefix(key, "snapshot") {
			count++
		}
	}
	return count
}

// Each family takes a commit of its own, and records come between those, so each is saved at another offset.
func TestAStagedSnapshotRestoresEachFamilyFromItsOwnOffset(t *testing.T) {
	r := newRig(t, 1)
	r.version = version.Newest
	long := " a:" + strings.Repeat("x", replayBytes/2)
	r.send("a:grow b:grow c:grow" + long + long)
	saved := 0
	r.saving = func() {
		saved++
		if saved <= 3 {
			r.send("a b c")
		}
	}
	first := r.start(Options{})
	r.must(r.progress.Wait(r.ctx, core.Prices, 0, 5+3*3))
	first.crash()
	if last := r.commitLog().cursor; last.Format != stagedFormat || last.Snapshot.Input != 5 {
		t.Fatalf("the cursor is %+v, want a staged snapshot from offset 5", last)
	}

	r.applied.Store(0)
	r.start(Options{})
	r.send("a b c")
	r.drain()
	if got := r.applied.Load(); got != 3+2+1+3 {
		t.Errorf("%d records were applied, want 3 of a, 2 of b and 1 of c again, and 3 new ones", got)
	}
	r.expect(map[string]int64{"a": 7, "b": 5, "c": 5})
}

func TestACrashAmidAStagedSnapshotLeavesTheLastOneWhole(t *testing.T) {
	r := newRig(t, 1)
	r.version = version.Newest
	r.send("a:grow b:grow")
	saved := 0
	amidSecond := make(chan struct{})
	r.saving = func() {
		saved++
		r.send("a b")
		if saved == 4 {
			amidSecond <- struct{}{}
			<-amidSecond
		}
	}
	first := r.start(Options{SnapshotInterval: time.Nanosecond})
	<-amidSecond
	if log := r.commitLog(); log.cursor.Snapshot.Keys != stagedKeys[0] || log.chunks() != 6+3 {
		t.Errorf("the cursor is %+v among %d chunks, want the first snapshot and half of the second", log.cursor, log.chunks())
	}
	r.saving = nil
	r.start(Options{}) // which fences the first
	r.drain()
	go first.crash()
	r.expect(map[string]int64{"a": 5, "b": 5})
	close(amidSecond)
}

func TestAStopAmidAStagedSnapshotSavesEveryFamilyAtOnce(t *testing.T) {
	r := newRig(t, 1)
	r.version = version.Newest
	r.send("a:grow b:grow c")
	r.saving = sync.OnceFunc(func() { r.send("a:panic b:shrink") })
	first := r.start(Options{SnapshotInterval: time.Nanosecond})
	r.until("all is saved", func() bool { return r.commitLog().cursor.Snapshot.Input == 5 })
	first.crash()
	if chunks := r.commitLog().chunks(); chunks != 1 {
		t.Errorf("%d chunks are left, want 1", chunks)
	}
	r.start(Options{})
	r.send("a b c")
	r.drain()
	r.expect(map[string]int64{"a": 1, "b": 3, "c": 2})
}

func TestSnapshotsOfEitherKindLeaveNoChunksOfTheLast(t *testing.T) {
	r := newRig(t, 1)
	replica := r.start(Options{SnapshotInterval: time.Nanosecond})
	offset := int64(0)
	expect := func(words, keys string, chunks int) {
		t.Helper()
		r.send(words)
		r.drain()
		offset += int64(len(strings.Fields(words)))
		r.until("all is saved", func() bool { return r.commitLog().cursor.Snapshot.Input == offset })
		if log := r.commitLog(); log.cursor.Snapshot.Keys != keys || log.chunks() != chunks {
			t.Errorf("after %q: %+v with %d chunks, want the keys %q and %d", words, log.cursor.Snapshot, log.chunks(), keys, chunks)
		}
	}
	expect("a:grow", "", 3) // Replicas of version 1 must be able to read it.
	r.version = version.Newest
	expect("b:grow", stagedKeys[0], 6)
	expect("a:shrink", stagedKeys[1], 3)
	expect("b:panic", stagedKeys[0], 1)
	replica.stop()
}
