package topics

import (
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Unpacker hands out a page's records one at a time, always in the same memory.
// The client would first make a struct of each, several times the size of a trade.
type Unpacker struct {
	page     Page // its Records come before the batch at hand
	batch    *kmsg.RecordBatch
	raw      []byte // the batch's records that are left
	left     int32  // how many records raw holds
	next     int64  // the offset after the last record that was taken or skipped
	inflated []byte
	inflate  inflater
	record   kgo.Record
}

// NewUnpacker returns an unpacker for the pages of one partition.
func NewUnpacker(p *Partition) *Unpacker {
	u := &Unpacker{record: kgo.Record{Topic: p.Topic, Partition: p.Number}}
	u.inflate = newInflater(bufferPool{u})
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

// Each opens a page and gives its records to a function, until that fails. It keeps none of the page's memory.
func (u *Unpacker) Each(page Page, take func(*kgo.Record) error) error {
	defer u.forget()
	for u.Open(page); ; {
		more, err := u.More()
		if !more {
			return err
		}
		record, err := u.Take()
		if err == nil {
			err = take(record)
		}
		if err != nil {
			return err
		}
	}
}

func (u *Unpacker) forget() {
	*u = Unpacker{inflate: u.inflate, record: kgo.Record{Topic: u.record.Topic, Partition: u.record.Partition}}
}

// AtHand reports whether a record can be taken without a call of More.
func (u *Unpacker) AtHand() bool { return u.left > 0 || len(u.page.Records) > 0 }

// More goes on to the next batch if need be, and reports whether the page has a record left.
func (u *Unpacker) More() (bool, error) {
	for !u.AtHand() && len(u.page.batches) > 0 {
		if err := u.nextBatch(); err != nil {
			return false, u.locate(err)
		}
	}
	return u.AtHand(), nil
}

// Take returns the record at hand. It is valid until the unpacker's next use, and says nothing of its producer.
func (u *Unpacker) Take() (*kgo.Record, error) {
	record := &u.record
	if len(u.page.Records) > 0 {
		record = u.page.Records[0]
		u.page.Records = u.page.Records[1:]
	} else {
		size := u.read(u.raw)
		if size == 0 {
			return nil, u.locate(errMalformed)
		}
		u.raw = u.raw[size:]
		u.left--
	}
	u.next = record.Offset + 1
	return record, nil
}

// Peek returns where in data the values of the leading records at hand start and end, as long as those are like
// trades: short, and without headers. It takes none of them, and finds no more than there is room for.
func (u *Unpacker) Peek(room [][2]int32) (data []byte, values [][2]int32) {
	room = room[:min(len(room), int(u.left))]
	return u.raw, room[:findValues(u.raw, room)]
}

// Skip passes over the records of the first values that Peek has just returned.
func (u *Unpacker) Skip(values [][2]int32) {
	if len(values) == 0 {
		return
	}
	if len(values) > 1 {
		u.raw = u.raw[values[len(values)-2][1]+1:]
	}
	u.raw = u.raw[u.read(u.raw):]
	u.left -= int32(len(values))
	u.next = u.record.Offset + 1
}

// Next returns the offset after the last record that was taken or skipped.
func (u *Unpacker) Next() int64 { return u.next }

// Arrival is the function Arrival for the records that Peek shows.
func (u *Unpacker) Arrival() (at time.Time, known bool) {
	return time.UnixMilli(u.batch.MaxTimestamp), u.batch.Attributes&appendTimeBit != 0
}

var errMalformed = errors.New("a record is malformed")

func (u *Unpacker) locate(err error) error {
	return fmt.Errorf("reading the batch at offset %d of topic %s partition %d: %w", u.batch.FirstOffset, u.record.Topic, u.record.Partition, err)
}

// nextBatch decompresses the page's next batch into u.raw. A record stands in for one that is too large.
func (u *Unpacker) nextBatch() (err error) {
	const mostKept = 4 << 20
	u.batch = &u.page.batches[0]
	u.page.batches = u.page.batches[1:]
	u.raw = u.batch.Records
	if codec := kgo.CompressionCodecType(u.batch.Attributes & compressionBits); codec != kgo.CodecNone {
		u.raw, err = u.inflate.Decompress(u.raw, codec)
		if cap(u.raw) <= mostKept {
			u.inflated = u.raw
		}
	}
	if errors.Is(err, kgo.ErrMaxDecompress) {
		large := kgo.ErrDecompressTooLarge{
			Topic: u.record.Topic, Partition: u.record.Partition,
			Offset: u.batch.FirstOffset, NextOffset: u.batch.FirstOffset + int64(u.batch.LastOffsetDelta) + 1,
		}
		u.page.Records = []*kgo.Record{standIn(&large, u.batch.Records)}
		return nil
	}
	if err != nil {
		return err
	}
	u.left = u.batch.NumRecords
	return u.dropEarlier()
}

// dropEarlier leaves out the batch's records before the offset that was asked for.
func (u *Unpacker) dropEarlier() error {
	for ; u.left > 0 && u.batch.FirstOffset < u.page.from; u.left-- {
		size := u.read(u.raw)
		if size == 0 {
			return errMalformed
		}
		if u.record.Offset >= u.page.from {
			break
		}
		u.raw = u.raw[size:]
	}
	return nil
}

// read fills u.record from the first of some of the batch's records. It returns its size, or 0 if it is malformed.
func (u *Unpacker) read(raw []byte) (size int) {
	record := &u.record
	millis, size := readRecord(raw, record)
	record.Offset += u.batch.FirstOffset
	if at, known := u.Arrival(); known {
		record.Timestamp = at
		record.Attrs = appendTime
	} else {
		record.Timestamp = time.UnixMilli(u.batch.FirstTimestamp + millis)
		record.Attrs = kgo.RecordAttrs{}
	}
	return size
}
