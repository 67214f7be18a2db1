package topics

import (
	"encoding/binary"
	"hash/crc32"
	"time"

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
