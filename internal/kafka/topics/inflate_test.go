package topics

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// packedBatch holds one record with a value of that size.
func packedBatch(t testing.TB, offset int64, size int, codec kgo.CompressionCodec) kmsg.RecordBatch {
	record := kmsg.Record{Value: make([]byte, size)}
	record.Length = int32(len(record.AppendTo(nil)) - 1)
	compressor, err := kgo.DefaultCompressor(codec)
	if err != nil {
		t.Fatal(err)
	}
	packed, kind := compressor.Compress(new(bytes.Buffer), record.AppendTo(nil))
	return kmsg.RecordBatch{Magic: 2, FirstOffset: offset, NumRecords: 1, Attributes: int16(kind), Records: packed}
}

// bothWays reads a log as a stage does and as the client does, and gives each record's offset and size, or its fault.
func bothWays(t *testing.T, batches ...kmsg.RecordBatch) (packed, unpacked []string) {
	answer := new(kmsg.FetchResponseTopicPartition)
	for _, batch := range batches {
		answer.RecordBatches = appendSealed(answer.RecordBatches, batch)
	}
	describe := func(lines []string, records []*kgo.Record) []string {
		for _, record := range records {
			if why := Unread(record); why != nil {
				lines = append(lines, fmt.Sprintf("%d %.28s", record.Offset, why))
			} else {
				lines = append(lines, fmt.Sprint(record.Offset, " ", len(record.Value)))
			}
		}
		return lines
	}
	plain, end, _ := plainBatches(answer, 0)
	must(t, NewUnpacker(new(Partition)).Each(Page{batches: plain}, func(record *kgo.Record) error {
		packed = describe(packed, []*kgo.Record{record})
		return nil
	}))
	for page := (Page{}); page.Next < end; unpacked = describe(unpacked, page.Records) {
		var err error
		page, err = readAnswer(kgo.ProcessFetchPartitionOpts{Offset: page.Next}, answer)
		must(t, err)
	}
	return packed, unpacked
}

func TestABatchThatInflatesPastTheLimitGivesWayToAStandIn(t *testing.T) {
	for name, codec := range map[string]kgo.CompressionCodec{
		"gzip": kgo.GzipCompression(), "snappy": kgo.SnappyCompression(), "lz4": kgo.Lz4Compression(), "zstd": kgo.ZstdCompression(),
	} {
		large := packedBatch(t, 1, limits.InflatedBatch, codec)
		large.LastOffsetDelta = 2
		packed, unpacked := bothWays(t, packedBatch(t, 0, 100, codec), large, packedBatch(t, 4, limits.InflatedBatch-20, codec))
		want := []string{"0 100", "3 the batch of offsets 1 to 3 ", fmt.Sprint("4 ", limits.InflatedBatch-20)}
		if !slices.Equal(packed, want) || !slices.Equal(unpacked, want) {
			t.Errorf("%s: %q and %q, want %q", name, packed, unpacked, want)
		}
	}
}

func TestGigabytesInOneAnswerAreNeverHeld(t *testing.T) {
	bomb := packedBatch(t, 0, 8<<20, kgo.ZstdCompression())
	many := new(kmsg.FetchResponseTopicPartition)
	for bomb.FirstOffset = range int64(200) {
		many.RecordBatches = appendSealed(many.RecordBatches, bomb)
	}
	bomb.FirstOffset, bomb.Records = 0, bytes.Repeat(bomb.Records, 200) // zstd's frames add up
	for name, answer := range map[string]*kmsg.FetchResponseTopicPartition{"many batches": many, "one": {RecordBatches: appendSealed(nil, bomb)}} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		page, err := readAnswer(kgo.ProcessFetchPartitionOpts{}, answer)
		runtime.ReadMemStats(&after)
		if taken := after.TotalAlloc - before.TotalAlloc; err != nil || page.Next == 0 || taken > 10*limits.InflatedBatch {
			t.Errorf("%s: up to offset %d with %d bytes allocated, %v", name, page.Next, taken, err)
		}
	}
}

func TestZstdsWidestWindowIsNoFault(t *testing.T) {
	batch := packedBatch(t, 0, 100, kgo.ZstdCompression())
	raw, err := sharedInflater().Decompress(batch.Records, kgo.CodecZstd)
	must(t, err)
	var stream bytes.Buffer
	encoder, err := zstd.NewWriter(&stream, zstd.WithWindowSize(128<<20)) // as Java's at level 22
	must(t, err)
	_, err = encoder.Write(raw)
	must(t, err)
	must(t, encoder.Flush())
	must(t, encoder.Close())
	batch.Records = stream.Bytes()
	var header zstd.Header
	if must(t, header.Decode(batch.Records)); header.WindowSize <= limits.InflatedBatch {
		t.Fatalf("the window is only %d bytes", header.WindowSize)
	}
	if packed, unpacked := bothWays(t, batch); fmt.Sprint(packed, unpacked) != "[0 100] [0 100]" {
		t.Errorf("%q and %q", packed, unpacked)
	}
}

// Whatever both can read, they read alike.
func FuzzBatch(f *testing.F) {
	r := rand.New(rand.NewPCG(3, 3))
	for range 12 {
		var batch kmsg.RecordBatch
		if log, _ := appendBatch(f, r, nil, 0); batch.ReadFrom(log) == nil && batch.NumRecords < 20 {
			f.Add(batch.Attributes, batch.NumRecords, batch.Records)
		}
	}
	f.Add(int16(0), int32(1<<31-1), []byte("\xfe\xff\xff\xff\x0f")) // 2 billion records, and one of 2 GB
	unpacker := NewUnpacker(new(Partition))
	f.Fuzz(func(t *testing.T, attributes int16, count int32, records []byte) {
		batch := kmsg.RecordBatch{Magic: 2, Attributes: attributes & 0x3f, NumRecords: count, LastOffsetDelta: max(0, count-1), Records: records}
		answer := &kmsg.FetchResponseTopicPartition{RecordBatches: appendSealed(nil, batch)}
		batches, _, _ := plainBatches(answer, 0)
		got, err := unpackAll(unpacker, Page{batches: batches})
		if len(got) > max(0, int(count)) {
			t.Errorf("%d records came of %d", len(got), count)
		}
		page, fault := readAnswer(kgo.ProcessFetchPartitionOpts{}, answer)
		if want := show(page.Records); err == nil && fault == nil && len(got) == len(want) && !slices.Equal(got, want) {
			t.Errorf("%q, and the client has %q", got, want)
		}
	})
}
