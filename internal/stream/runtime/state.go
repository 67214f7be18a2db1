package runtime

import (
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/serial"
)

// The keys of a state partition.
const (
	ownerKey    = "owner"
	cursorKey   = "cursor"
	preparedKey = "prepared"
	chunkKey    = "snapshot/" // and a number from 0
)

const (
	// Formats number the layouts of cursors and snapshots. A release reads every format up to its own, stateFormat.
	wholeFormat  = 1
	stagedFormat = 2
	stateFormat  = stagedFormat

	chunkBytes = 900_000
	// noTopicID is the ID of every topic on brokers that give none. They may begin to after an upgrade.
	noTopicID = "00000000000000000000000000000000"
)

// cursor commits with every transaction. It is JSON, so that an operator can read it with any Kafka tool.
type cursor struct {
	Format     int          `json:"format"`
	TopicID    string       `json:"input_topic_id"`
	Partitions int32        `json:"partitions"`   // of the state topic, when the deployment began
	Input      int64        `json:"input_offset"` // the outputs of all input before it are committed
	Snapshot   snapshotInfo `json:"snapshot"`
	// Serials counts the frames written. It moves with each, since a session ends at the first commit that fails.
	Serials serial.Counter `json:"serials,omitzero"`
}

// snapshotInfo finds the live snapshot. Compaction cannot remove it: only a newer one has the same keys.
type snapshotInfo struct {
	Input  int64  `json:"input_offset"` // it holds the effect of all input before this
	At     int64  `json:"state_offset"` // its chunks are the first from here on
	Chunks int    `json:"chunks"`
	Bytes  int    `json:"bytes"`
	CRC    uint32 `json:"crc32"`
	Keys   string `json:"keys,omitempty"`        // one of stagedKeys; empty unless it is staged
	Plain  int    `json:"plain_bytes,omitempty"` // of its states before they were compressed; 0 unless it is staged
}

// size returns about how many bytes of state it holds.
func (i snapshotInfo) size() int { return max(i.Bytes, i.Plain) }

// keys returns how its chunks' keys start.
func (i snapshotInfo) keys() string { return cmp.Or(i.Keys, chunkKey) }

func (i snapshotInfo) format() int {
	if i.Keys != "" {
		return stagedFormat
	}
	return wholeFormat
}

func (s *session) stateRecord(key string, value []byte) kgo.Record {
	return kgo.Record{Topic: s.instance.cluster.Topic(s.instance.stage.State()), Partition: s.number(), Key: []byte(key), Value: value}
}

func (s *session) statePartition() *topics.Partition {
	return s.instance.statePartition(s.client, s.number())
}

func (in *instance) statePartition(client *kgo.Client, number int32) *topics.Partition {
	return &topics.Partition{Client: client, Topic: in.cluster.Topic(in.stage.State()), Number: number, MaxBytes: pageBytes}
}

// chunk cuts the next bytes of a snapshot into records, and counts them in its info.
func (s *session) chunk(info *snapshotInfo, bytes []byte) (records []kgo.Record) {
	for chunk := range slices.Chunk(bytes, chunkBytes) {
		records = append(records, s.stateRecord(info.keys()+strconv.Itoa(info.Chunks), chunk))
		info.Chunks++
	}
	info.Bytes += len(bytes)
	info.CRC = crc32.Update(info.CRC, crc32.IEEETable, bytes)
	return records
}

// tombstones returns the records that delete a snapshot's chunks from a number on.
func (s *session) tombstones(info snapshotInfo, from int) (records []kgo.Record) {
	for number := from; number < info.Chunks; number++ {
		records = append(records, s.stateRecord(info.keys()+strconv.Itoa(number), nil))
	}
	return records
}

// firstOffset says where the input begins for a partition that has no cursor yet.
type firstOffset int

const (
	fromZero   firstOffset = iota // every record is needed
	fromOldest                    // at the oldest record that the brokers hold
)

// restore takes the partition over, reads the cursor, and gives load the last snapshot, or nil if there is none.
func (s *session) restore(ctx context.Context, from firstOffset, load func(snapshot []byte) error) error {
	if err := s.finishPrepared(ctx); err != nil {
		return fmt.Errorf("finishing the last owner's commit: %w", err)
	}
	// Committing fences the last owner and settles its transaction, so nothing before this record can still change.
	owner := []kgo.Record{s.stateRecord(ownerKey, []byte("{}"))}
	if err := s.transact(ctx, nil, owner); err != nil {
		return fmt.Errorf("taking the partition over: %w", err)
	}
	s.stateEnd = owner[0].Offset + 1
	state := s.statePartition()
	text, err := newestCursor(ctx, state, s.stateEnd)
	if err != nil {
		return err
	}
	if err := s.adopt(ctx, state, text, from); err != nil {
		return err
	}
	snapshot, err := readSnapshot(ctx, state, s.cursor.Snapshot, s.stateEnd)
	if err != nil {
		return err
	}
	if err := s.worker.compute(func() error { return load(snapshot) }); err != nil {
		return halt("restoring from %s: %w", state, err)
	}
	return nil
}

// newestCursor returns the last cursor before an offset as JSON, or nil if there has never been one.
func newestCursor(ctx context.Context, state *topics.Partition, end int64) ([]byte, error) {
	found, err := state.Newest(ctx, end, func(record *kgo.Record) bool { return string(record.Key) == cursorKey })
	if err != nil {
		return nil, err
	}
	if found != nil {
		return found.Value, nil
	}
	start, err := state.Start(ctx)
	if err == nil && start > 0 {
		return nil, halt("%s has had its records deleted: rebuild on new topics from an export of the journal", state)
	}
	return nil, err
}

// adopt sets the session's cursor, if it belongs to the input as that is now.
func (s *session) adopt(ctx context.Context, state *topics.Partition, text []byte, from firstOffset) error {
	oldest, err := s.input.partition.Start(ctx)
	if err != nil {
		return err
	}
	id := s.input.partition.ID()
	fresh := cursor{Format: wholeFormat, TopicID: hex.EncodeToString(id[:]), Partitions: s.numbering.originalStates}
	if text == nil {
		s.cursor = fresh
		if from == fromOldest {
			s.cursor.Input = oldest
			s.cursor.Snapshot.Input = oldest
		}
		return s.checkNew(ctx, state)
	}
	err = json.Unmarshal(text, &s.cursor)
	switch {
	case err != nil || s.cursor.Format < 1:
		return halt("%s holds a cursor that Divisor did not write: %.100q", state, text)
	case s.cursor.Format > stateFormat:
		return halt("%s holds state of format %d, and this release reads up to %d: run a newer one", state, s.cursor.Format, stateFormat)
	case s.cursor.Partitions != fresh.Partitions:
		err := fmt.Errorf("topic %s has %d partitions and had %d: its count cannot change, so move to new topics with divisor export and import",
			state.Topic, fresh.Partitions, s.cursor.Partitions)
		s.instance.fail(err)
		return err
	case s.cursor.TopicID == noTopicID:
		s.cursor.TopicID = fresh.TopicID
	case s.cursor.TopicID != fresh.TopicID && fresh.TopicID != noTopicID:
		return halt("topic %s was created again, so the offsets in %s mean nothing: rebuild on new topics from an export of the journal", s.input.partition.Topic, state)
	}
	return nil
}

// checkNew refuses to start from nothing where the group shows earlier work, which would be published twice.
func (s *session) checkNew(ctx context.Context, state *topics.Partition) error {
	if !s.instance.options.Group {
		return nil
	}
	offset, err := s.instance.group.shownOffset(ctx, s.source)
	if err == nil && offset > s.cursor.Input {
		return halt("%s is empty, but group %s had reached offset %d: if the state was lost, rebuild on new topics from an export of the journal; if all topics are new, delete the group",
			state, s.instance.group.name, offset)
	}
	return err
}

// errComplete ends the scan for a snapshot early.
var errComplete = errors.New("the snapshot is complete")

// readSnapshot joins the chunks of the snapshot that info names, and checks them. It returns nil if info names none.
func readSnapshot(ctx context.Context, state *topics.Partition, info snapshotInfo, end int64) ([]byte, error) {
	if info.Chunks == 0 {
		return nil, nil
	}
	var snapshot []byte
	chunks := 0
	err := state.Scan(ctx, info.At, end, func(record *kgo.Record) error {
		if strings.HasPrefix(string(record.Key), info.keys()) {
			snapshot = append(snapshot, record.Value...)
			chunks++
		}
		if chunks == info.Chunks {
			return errComplete
		}
		return nil
	})
	if err != nil && !errors.Is(err, errComplete) {
		return nil, err
	}
	if len(snapshot) != info.Bytes || crc32.ChecksumIEEE(snapshot) != info.CRC {
		return nil, halt("the snapshot at offset %d of %s is damaged: rebuild on new topics from an export of the journal", info.At, state)
	}
	return snapshot, nil
}

// seek makes an offset the next to be read and applied.
func (s *session) seek(offset int64) {
	s.position = offset
	s.input.next = offset
}
