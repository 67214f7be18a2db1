package topics

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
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
	err = u.Each(page, func(record *kgo.Record) error {
		lines = append(lines, show([]*kgo.Record{record})...)
		return nil
	})
	return lines, err
}

func TestPeekedValuesAndSkippedOffsetsEqualTheClients(t *testing.T) {
	r, u := rand.New(rand.NewPCG(4, 4)), NewUnpacker(&Partition{})
	skipped := 0
	for round := range 300 {
		var answer kmsg.FetchResponseTopicPartition
		var end int64
		for range 3 {
			answer.RecordBatches, end = appendBatch(t, r, answer.RecordBatches, end)
		}
		offset := r.Int64N(end)
		client, _ := kgo.ProcessFetchPartition(kgo.ProcessFetchPartitionOpts{Offset: offset}, &answer, kgo.DefaultDecompressor(), nil)
		want := client.Records
		batches, _, _ := plainBatches(&answer, offset)
		u.Open(Page{batches: batches, from: offset})
		for more, _ := u.More(); more; more, _ = u.More() {
			data, values := u.Peek(make([][2]int32, r.IntN(9)))
			for i, bounds := range values {
				if got := data[bounds[0]:bounds[1]]; !bytes.Equal(got, want[i].Value) || len(want[i].Headers) > 0 {
					t.Fatalf("round %d: %x is peeked for %v", round, got, show(want[i:i+1]))
				}
			}
			count := r.IntN(len(values) + 1)
			u.Skip(values[:count])
			skipped += count
			if count == 0 {
				_, err := u.Take()
				must(t, err)
				count = 1
			}
			if u.Next() != want[count-1].Offset+1 {
				t.Fatalf("round %d: the offset after %d is %d", round, want[count-1].Offset, u.Next())
			}
			want = want[count:]
		}
		if len(want) > 0 {
			t.Fatalf("round %d: %d records are left out", round, len(want))
		}
	}
	if skipped < 1_000 {
		t.Errorf("only %d records were skipped", skipped)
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
			var room [128][2]int32
			for more, _ := u.More(); more; more, _ = u.More() {
				_, values := u.Peek(room[:])
				u.Skip(values)
				if len(values) == 0 {
					_, _ = u.Take()
				}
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
		var found [1][2]int32
		if findValues(raw, found[:]) == 0 {
			continue
		}
		usual++
		var want kgo.Record
		_, size := readRecord(raw, &want)
		if got := raw[found[0][0]:found[0][1]]; size != int(found[0][1])+1 || !bytes.Equal(got, want.Value) || len(want.Headers) > 0 {
			t.Fatalf("%x has the value %x, not that of %+v, which takes %d bytes", raw, got, want, size)
		}
	}
	if usual < 2_000 {
		t.Errorf("only %d records took the short path", usual)
	}
}

func TestARepeatedHeaderKeyIsNotAllocatedAgain(t *testing.T) {
	encode := func(keys ...string) []byte {
		var record kmsg.Record
		for _, key := range keys {
			record.Headers = append(record.Headers, kmsg.Header{Key: key, Value: []byte("value")})
		}
		record.Length = int32(len(record.AppendTo(nil)) - 1)
		return record.AppendTo(nil)
	}
	var record kgo.Record
	usual := encode("venue", "traceparent")
	if allocations := testing.AllocsPerRun(10, func() { readRecord(usual, &record) }); allocations != 0 {
		t.Errorf("a record like the one before takes %v allocations", allocations)
	}
	readRecord(encode("traceparent", "venue", "third"), &record)
	if got := record.Headers; len(got) != 3 || got[0].Key != "traceparent" || got[1].Key != "venue" || got[2].Key != "third" {
		t.Errorf("the headers in another order are read as %q", got)
	}
}
