package topics

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/index/limits"
)

// inflater decompresses batches of up to limits.InflatedBatch. Brokers bound only the compressed size,
// which can stand for gigabytes.
type inflater struct{ bounded kgo.Decompressor }

func newInflater(pools ...kgo.Pool) inflater {
	// The library makes a bounded decompressor only for a client. This one never connects.
	client, err := kgo.NewClient(kgo.MaxDecompressBatchBytes(limits.InflatedBatch), kgo.WithDecompressor(kgo.DefaultDecompressor(pools...)))
	if err != nil {
		panic(err) // its options are constants
	}
	defer client.Close()
	return inflater{client.OptValue(kgo.WithDecompressor).(kgo.Decompressor)}
}

var sharedInflater = sync.OnceValue(func() inflater { return newInflater() })

func (i inflater) Decompress(packed []byte, codec kgo.CompressionCodecType) ([]byte, error) {
	raw, err := i.bounded.Decompress(packed, codec)
	if codec == kgo.CodecZstd && err != nil {
		return streamZstd(packed)
	}
	return raw, err
}

// streamZstd decompresses a batch of zstd's highest levels, which declare a window above the limit however little they hold.
func streamZstd(packed []byte) ([]byte, error) {
	const widestWindow = 128 << 20
	stream, err := zstd.NewReader(bytes.NewReader(packed), zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(widestWindow))
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	raw, err := io.ReadAll(io.LimitReader(stream, limits.InflatedBatch+1))
	if len(raw) > limits.InflatedBatch || errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return nil, kgo.ErrMaxDecompress
	}
	return raw, err
}

var errPageFull = errors.New("the page is full")

// pageInflater is an inflater for one answer, which also bounds the sum of its batches.
type pageInflater struct {
	bytes  int    // decompressed so far
	packed []byte // the last batch that was tried
}

func (p *pageInflater) Decompress(packed []byte, codec kgo.CompressionCodecType) ([]byte, error) {
	if p.bytes >= limits.InflatedBatch {
		return nil, errPageFull
	}
	raw, err := sharedInflater().Decompress(packed, codec)
	p.bytes += len(raw)
	p.packed = packed
	return raw, err
}

// readAnswer has the client make the records of an answer, or of as much of it as fits in memory.
func readAnswer(options kgo.ProcessFetchPartitionOpts, answer *kmsg.FetchResponseTopicPartition) (Page, error) {
	inflater := new(pageInflater)
	got, next := kgo.ProcessFetchPartition(options, answer, inflater, nil)
	page := Page{Records: got.Records, Next: next, Stable: got.LastStableOffset, End: got.HighWatermark}
	if large, found := errors.AsType[*kgo.ErrDecompressTooLarge](got.Err); found {
		page.Records = []*kgo.Record{standIn(large, inflater.packed)}
		page.Next = large.NextOffset
		return page, nil
	}
	if !errors.Is(got.Err, errPageFull) {
		return page, got.Err
	}
	return page, nil
}

type unreadKey struct{}

// standIn takes the place of a batch that is too large, so that it is refused like any record that cannot be decoded.
func standIn(batch *kgo.ErrDecompressTooLarge, packed []byte) *kgo.Record {
	why := fmt.Errorf("the batch of offsets %d to %d inflates to more than %d bytes, and none of its records is used: lower the producer's batch.size",
		batch.Offset, batch.NextOffset-1, limits.InflatedBatch)
	return &kgo.Record{
		Topic: batch.Topic, Partition: batch.Partition, Offset: batch.NextOffset - 1, Value: packed,
		Context: context.WithValue(context.Background(), unreadKey{}, why),
	}
}

// Unread returns why a record holds a whole batch, still compressed, in place of that batch's records; else nil.
func Unread(record *kgo.Record) error {
	if record == nil || record.Context == nil {
		return nil
	}
	why, _ := record.Context.Value(unreadKey{}).(error)
	return why
}
