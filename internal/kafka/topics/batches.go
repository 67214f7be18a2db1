package topics

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// A record batch's attributes.
const (
	compressionBits = 0x07
	appendTimeBit   = 0x08
	controlBit      = 0x20
)

// Positions in a record batch's header, in bytes.
const (
	lengthAt    = 8
	lengthEnd   = 12
	magicAt     = 16 // the format's version
	checkedFrom = 21 // the checksum covers all from here on
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	appendTime = kgo.NewRecordAttrs(kgo.RecordAttrsOpts{TimestampType: 1})
)

// Arrival returns when the broker took a record, if its topic has the broker stamp them.
func Arrival(record *kgo.Record) (at time.Time, known bool) {
	return record.Timestamp, record.Attrs.TimestampType() == appendTime.TimestampType()
}

// plainBatches returns the batches with records from an offset on, and the offset after them. It reports false if the
// answer has anything for the client to deal with: an error, an aborted transaction, an old format or a wrong checksum.
func plainBatches(answer *kmsg.FetchResponseTopicPartition, offset int64) (batches []kmsg.RecordBatch, next int64, plain bool) {
	if answer.ErrorCode != 0 || len(answer.AbortedTransactions) > 0 {
		return nil, 0, false
	}
	next = offset
	for rest := answer.RecordBatches; len(rest) > magicAt; {
		size := lengthEnd + int64(binary.BigEndian.Uint32(rest[lengthAt:]))
		if size > int64(len(rest)) {
			break // the broker cuts the last one short
		}
		var batch kmsg.RecordBatch
		if rest[magicAt] != 2 || batch.ReadFrom(rest[:size]) != nil || uint32(batch.CRC) != crc32.Checksum(rest[checkedFrom:size], castagnoli) {
			return nil, 0, false
		}
		end := batch.FirstOffset + int64(batch.LastOffsetDelta) + 1
		if end > offset && batch.Attributes&controlBit == 0 && batch.NumRecords > 0 {
			batches = append(batches, batch)
		}
		next = max(next, end)
		rest = rest[size:]
	}
	return batches, next, true
}

// Unpacker hands out a page's records a few at a time, always in the same memory, which so stays in the processor's cache.
// The client would first make a struct of each, several times the size of a trade.
type Unpacker struct {
	page     Page
	batch    *kmsg.RecordBatch
	raw      []byte // the batch's records that are left
	left     int32  // how many records raw holds
	inflated []byte
	inflate  inflater
	records  []kgo.Record
	pointers []*kgo.Record
}

// NewUnpacker returns an unpacker for the pages of one partition.
func NewUnpacker(p *Partition) *Unpacker {
	const atOnce = 256
	u := &Unpacker{records: make([]kgo.Record, atOnce)}
	u.inflate = newInflater(bufferPool{u})
	for i := range u.records {
		u.records[i].Topic = p.Topic
		u.records[i].Partition = p.Number
		u.pointers = append(u.pointers, &u.records[i])
	}
	return u
}

// bufferPool is a kgo.Pool of one buffer: each batch is decompressed into the memory of the one before.
type bufferPool struct{ *Unpacker }

func (p bufferPool) GetDecompressBytes([]byte, kgo.CompressionCodecType) []byte { return p.inflated }
func (p bufferPool) PutDecompressBytes([]byte)                                  {}

// Open starts on a page, and drops what is left of the one before.
func (u *Unpacker) Open(page Page) {
	u.page = page
	u.left = 0
}

// Next returns the next records, or none at the page's end. They are valid until the next call, and say nothing of their producer.
func (u *Unpacker) Next() (records []*kgo.Record, err error) {
	records = u.page.Records
	u.page.Records = nil
	for len(records) == 0 && err == nil && (u.left > 0 || len(u.page.batches) > 0) {
		if u.left == 0 {
			records, err = u.nextBatch()
		} else {
			records, err = u.unpack()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("reading the batch at offset %d of topic %s partition %d: %w", u.batch.FirstOffset, u.records[0].Topic, u.records[0].Partition, err)
	}
	return records, nil
}

// nextBatch decompresses the page's next batch into u.raw. It returns a record only to stand in for one that is too large.
func (u *Unpacker) nextBatch() (_ []*kgo.Record, err error) {
	const mostKept = 4 << 20
	u.batch = &u.page.batches[0]
	u.page.batches = u.page.batches[1:]
	u.raw = u.batch.Records
	u.left = u.batch.NumRecords
	if codec := kgo.CompressionCodecType(u.batch.Attributes & compressionBits); codec != kgo.CodecNone {
		u.raw, err = u.inflate.Decompress(u.raw, codec)
		if cap(u.raw) <= mostKept {
			u.inflated = u.raw
		}
	}
	if errors.Is(err, kgo.ErrMaxDecompress) {
		u.left = 0
		large := kgo.ErrDecompressTooLarge{
			Topic: u.records[0].Topic, Partition: u.records[0].Partition,
			Offset: u.batch.FirstOffset, NextOffset: u.batch.FirstOffset + int64(u.batch.LastOffsetDelta) + 1,
		}
		return []*kgo.Record{standIn(&large, u.batch.Records)}, nil
	}
	return nil, err
}

// unpack fills u.records from the batch, and leaves out those before the offset that was asked for.
func (u *Unpacker) unpack() ([]*kgo.Record, error) {
	var attrs kgo.RecordAttrs
	stamped := u.batch.Attributes&appendTimeBit != 0
	if stamped {
		attrs = appendTime
	}
	written := time.UnixMilli(u.batch.MaxTimestamp)
	raw := u.raw
	n := 0
	for ; n < len(u.records) && u.left > 0; u.left-- {
		record := &u.records[n]
		millis, size := readUsualRecord(raw, record)
		if size == 0 {
			millis, size = readRecord(raw, record)
		}
		if size == 0 {
			return nil, errors.New("a record is malformed")
		}
		raw = raw[size:]
		if !stamped {
			written = time.UnixMilli(u.batch.FirstTimestamp + millis)
		}
		record.Timestamp = written
		record.Attrs = attrs
		record.Offset += u.batch.FirstOffset
		if record.Offset >= u.page.from {
			n++
		}
	}
	u.raw = raw
	return u.pointers[:n], nil
}

// readRecord fills in a record's key, value, headers, and offset within its batch. It returns its time within the batch
// and its size, which is 0 if it is malformed.
func readRecord(raw []byte, record *kgo.Record) (millis int64, size int) {
	body, end := span(raw, 0)
	millis, at := varint(body, 1) // after the attributes, which are unused
	record.Offset, at = varint(body, at)
	record.Key, at = span(body, at)
	record.Value, at = span(body, at)
	headers, at := varint(body, at)
	if at > len(body) {
		return 0, 0
	}
	record.Headers = record.Headers[:0]
	reader := kbin.Reader{Src: body[at:]}
	for range headers {
		record.Headers = append(record.Headers, kgo.RecordHeader{Key: reader.VarintString(), Value: reader.VarintBytes()})
		if !reader.Ok() {
			return 0, 0
		}
	}
	return millis, end
}

// readUsualRecord is readRecord for one like a trade: with a key and a value of under 64 bytes each, and no headers.
// It returns the size 0 for any other.
func readUsualRecord(raw []byte, record *kgo.Record) (millis int64, size int) {
	const (
		notShort = 0x81 // in a length's first byte: it is negative, or goes on
		longest  = 3 + 1 + 3 + 3 + 1 + 127 + 1 + 127 + 1
	)
	if len(raw) < longest {
		return 0, 0
	}
	data := (*[longest]byte)(raw)
	length, start := shortVarint(data[:3], 0)
	millis, at := shortVarint(data[:7], start+1)
	offset, at := shortVarint(data[:10], at)
	keyEnd := at + 1 + int(data[at]>>1)
	valueEnd := keyEnd + 1 + int(data[keyEnd]>>1)
	size = valueEnd + 1
	if length|millis|offset < 0 || (data[at]|data[keyEnd])&notShort != 0 || data[valueEnd] != 0 || size != start+int(length) {
		return 0, 0
	}
	record.Offset = offset
	record.Key = data[at+1 : keyEnd : keyEnd]
	record.Value = data[keyEnd+1 : valueEnd : valueEnd]
	record.Headers = record.Headers[:0]
	return millis, size
}

// shortVarint is varint for a number of up to 3 bytes, which data has room for. The number is negative for any longer.
func shortVarint(data []byte, at int) (int64, int) {
	word := int64(data[at])
	if word >= 0x80 {
		at++
		word += int64(data[at])<<7 - 0x80
		if word >= 0x80<<7 {
			at++
			word += int64(data[at])<<14 - 0x80<<7
		}
	}
	return word>>1 | -(word&1 | word>>21), at + 1
}

// varint returns a number and the position after it. After a fault, that and every later position lie past the end.
func varint(data []byte, at int) (int64, int) {
	var word uint64
	for shift := uint(0); at < len(data) && shift < 64; shift += 7 {
		b := data[at]
		word |= uint64(b&0x7f) << shift
		at++
		if b < 0x80 {
			return int64(word>>1) ^ -int64(word&1), at
		}
	}
	return 0, len(data) + 1
}

// span is varint for bytes that follow their length. A negative length stands for null.
func span(data []byte, at int) ([]byte, int) {
	size, at := varint(data, at)
	switch {
	case size < 0:
		return nil, at
	case size > int64(len(data)-at):
		return nil, len(data) + 1
	}
	end := at + int(size)
	return data[at:end:end], end
}
