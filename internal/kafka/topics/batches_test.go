package topics

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

func randomBytes(r *rand.Rand) []byte {
	if r.IntN(8) == 0 {
		return nil
	}
	return bytes.Repeat([]byte{byte(r.Uint32())}, r.IntN(1<<r.IntN(9)))
}

// appendBatch appends a batch of any compression, with gaps as after compaction, and returns the offset after it.
func appendBatch(t testing.TB, r *rand.Rand, log []byte, offset int64) ([]byte, int64) {
	batch := kmsg.RecordBatch{FirstOffset: offset, Magic: 2, FirstTimestamp: r.Int64N(2e12), MaxTimestamp: r.Int64N(2e12), NumRecords: r.Int32N(1 << r.IntN(11))}
	for range batch.NumRecords {
		record := kmsg.Record{OffsetDelta: batch.LastOffsetDelta, TimestampDelta64: (r.Int64N(2e9) - 1e9) >> r.IntN(32), Key: randomBytes(r), Value: randomBytes(r)}
		for range r.IntN(2) * r.IntN(3) {
			record.Headers = append(record.Headers, kmsg.Header{Key: string(randomBytes(r)), Value: randomBytes(r)})
		}
		record.Length = int32(len(record.AppendTo(nil)) - 1)
		batch.Records, batch.LastOffsetDelta = record.AppendTo(batch.Records), batch.LastOffsetDelta+1+r.Int32N(2)
	}
	codecs := []kgo.CompressionCodec{kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression()}
	if choice := r.IntN(8); choice < len(codecs) && batch.NumRecords > 0 {
		compressor, err := kgo.DefaultCompressor(codecs[choice])
		if err != nil {
			t.Fatal(err)
		}
		packed, codec := compressor.Compress(new(bytes.Buffer), batch.Records)
		batch.Records, batch.Attributes = packed, int16(codec)
	}
	const transactional = 0x10
	batch.Attributes |= []int16{0, 0, appendTimeBit, transactional, transactional | controlBit}[r.IntN(5)]
	return appendSealed(log, batch), offset + int64(batch.LastOffsetDelta) + 1
}

func appendSealed(log []byte, batch kmsg.RecordBatch) []byte {
	batch.Length = int32(len(batch.AppendTo(nil)) - 12)
	raw := batch.AppendTo(nil)
	binary.BigEndian.PutUint32(raw[17:], crc32.Checksum(raw[21:], crc32.MakeTable(crc32.Castagnoli)))
	return append(log, raw...)
}

func show(records []*kgo.Record) (lines []string) {
	for _, r := range records {
		lines = append(lines, fmt.Sprintf("%s %d %d %d %d %q %v %q %v %q", r.Topic, r.Partition, r.Offset, r.Timestamp.UnixMilli(), r.Attrs.TimestampType(), r.Key, r.Key == nil, r.Value, r.Value == nil, r.Headers))
	}
	return lines
}

func unpackAll(u *Unpacker, page Page) (lines []string, err error) {
	for u.Open(page); ; {
		records, err := u.Next()
		if len(records) == 0 {
			return lines, err
		}
		lines = append(lines, show(records)...)
	}
}

func TestUnpackerEqualsTheClient(t *testing.T) {
	r, unpacker := rand.New(rand.NewPCG(1, 1)), NewUnpacker(&Partition{Topic: "t", Number: 3})
	for round := range 200 {
		var answer kmsg.FetchResponseTopicPartition
		var end int64
		for range r.IntN(5) {
			answer.RecordBatches, end = appendBatch(t, r, answer.RecordBatches, end)
		}
		if size := len(answer.RecordBatches); r.IntN(3) == 0 {
			answer.RecordBatches = answer.RecordBatches[:r.IntN(size+1)]
		}
		offset := r.Int64N(end+1) * r.Int64N(2)
		want, wantNext := kgo.ProcessFetchPartition(kgo.ProcessFetchPartitionOpts{Offset: offset, IsolationLevel: kgo.ReadCommitted(), Topic: "t", Partition: 3},
			&kmsg.FetchResponseTopicPartition{Partition: 3, RecordBatches: answer.RecordBatches}, kgo.DefaultDecompressor(), nil)
		batches, next, plain := plainBatches(&answer, offset)
		got, err := unpackAll(unpacker, Page{batches: batches, from: offset})
		if !plain || err != nil || want.Err != nil || next != wantNext || !slices.Equal(got, show(want.Records)) {
			t.Fatalf("round %d: %d records up to %d (%v, %v); the client has %d up to %d (%v)", round, len(got), next, plain, err, len(want.Records), wantNext, want.Err)
		}
	}
}

func TestWhatIsNotPlainIsLeftToTheClient(t *testing.T) {
	log, _ := appendBatch(t, rand.New(rand.NewPCG(2, 2)), nil, 0)
	changed := func(at int) []byte { return slices.Concat(log[:at], []byte{log[at] ^ 3}, log[at+1:]) }
	for name, answer := range map[string]kmsg.FetchResponseTopicPartition{
		"an error":       {RecordBatches: log, ErrorCode: 1},
		"an abort":       {RecordBatches: log, AbortedTransactions: make([]kmsg.FetchResponseTopicPartitionAbortedTransaction, 1)},
		"an old format":  {RecordBatches: changed(16)},
		"a changed byte": {RecordBatches: changed(len(log) - 1)},
	} {
		if _, _, plain := plainBatches(&answer, 0); plain {
			t.Errorf("an answer with %s is taken as plain", name)
		}
	}
}

func TestAMalformedRecordIsAnError(t *testing.T) {
	record := kmsg.Record{Key: []byte("key"), Value: []byte("value"), Headers: []kmsg.Header{{Key: "a", Value: []byte("b")}}}
	record.Length = int32(len(record.AppendTo(nil)) - 1)
	whole := record.AppendTo(nil)
	for size := range len(whole) {
		shortened := slices.Concat([]byte{byte(2 * max(0, size-1))}, whole[1:max(1, size)])
		for _, raw := range [][]byte{whole[:size], shortened} {
			if got, err := unpackAll(NewUnpacker(&Partition{}), Page{batches: []kmsg.RecordBatch{{NumRecords: 1, Records: raw}}}); err == nil {
				t.Errorf("%x is read as %v", raw, got)
			}
		}
	}
}

func BenchmarkTenThousandTrades(b *testing.B) {
	batch := kmsg.RecordBatch{Magic: 2, NumRecords: 10_000, LastOffsetDelta: 9_999}
	for i := range batch.NumRecords {
		record := kmsg.Record{OffsetDelta: i, Key: make([]byte, 12), Value: make([]byte, 48)}
		record.Length = int32(len(record.AppendTo(nil)) - 1)
		batch.Records = record.AppendTo(batch.Records)
	}
	answer := &kmsg.FetchResponseTopicPartition{RecordBatches: appendSealed(nil, batch)}
	b.Run("ours", func(b *testing.B) {
		for u := NewUnpacker(&Partition{}); b.Loop(); {
			batches, _, _ := plainBatches(answer, 0)
			u.Open(Page{batches: batches})
			for records, _ := u.Next(); len(records) > 0; {
				records, _ = u.Next()
			}
		}
	})
	b.Run("plain", func(b *testing.B) {
		for b.Loop() {
			kgo.ProcessFetchPartition(kgo.ProcessFetchPartitionOpts{}, answer, kgo.DefaultDecompressor(), nil)
		}
	})
}

// Damaged records too: whatever the short path takes, the plain one must read alike.
func TestUsualRecordsAreReadAsAnyOther(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	usual := 0
	for range 20_000 {
		record := kmsg.Record{OffsetDelta: r.Int32() >> r.IntN(32), TimestampDelta64: r.Int64N(1<<22) >> r.IntN(23), Key: randomBytes(r), Value: randomBytes(r)}
		record.Length = int32(len(record.AppendTo(nil)) - 1)
		raw := record.AppendTo(nil)
		raw[r.IntN(len(raw))] ^= byte(r.IntN(2)) << r.IntN(8)
		raw = append(raw, bytes.Repeat([]byte{byte(r.IntN(2) * r.IntN(256))}, 300)...)
		var got, want kgo.Record
		millis, size := readUsualRecord(raw, &got)
		if size == 0 {
			continue
		}
		usual++
		wantMillis, wantSize := readRecord(raw, &want)
		if millis != wantMillis || size != wantSize || !reflect.DeepEqual(got, want) {
			t.Fatalf("%x is read as %+v at %d, not %+v at %d", raw, got, millis, want, wantMillis)
		}
	}
	if usual < 2_000 {
		t.Errorf("only %d records took the short path", usual)
	}
}
