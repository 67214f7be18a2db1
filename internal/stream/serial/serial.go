// Package serial numbers the journal's records in a Kafka header.
//
// A copy of the journal has other offsets and no transaction markers. By the serials its reader still sees a record
// that came twice, is missing or was aborted, and a person's transaction that came only in part. No core sees them.
package serial

import (
	"crypto/rand"
	"encoding/binary"
	"errors"

	"github.com/twmb/franz-go/pkg/kgo"
)

// Key is the header's key.
const Key = "serial"

// Kind says who wrote a record.
type Kind byte

// The kinds of writer.
const (
	Stage  Kind = 's' // one source of fx-normaliser, for all its life
	Person Kind = 'p' // one transaction of the divisor command
	Copy   Kind = 'c' // a standby, for all its life
	Probe  Kind = 'x' // a record whose transaction is always aborted
)

// Serial is a record's place among those of its writer.
type Serial struct {
	Kind   Kind
	Writer int64
	// Count is 1 for the writer's first record on a partition, and 1 more for each after it.
	Count int64
	// Total is the number of records on all partitions, in the last record of a Person; otherwise 0.
	Total int64
}

// Header returns the serial as it is written.
func (s Serial) Header() kgo.RecordHeader {
	value := append(make([]byte, 0, 16), byte(s.Kind))
	value = binary.BigEndian.AppendUint64(value, uint64(s.Writer))
	value = binary.AppendVarint(value, s.Count)
	value = binary.AppendVarint(value, s.Total)
	return kgo.RecordHeader{Key: Key, Value: value}
}

// In returns the value of a record's header, or nil if it has none.
func In(record *kgo.Record) []byte {
	for _, header := range record.Headers {
		if header.Key == Key {
			return header.Value
		}
	}
	return nil
}

// IsCopy reports whether a standby wrote a record.
func IsCopy(record *kgo.Record) bool {
	value := In(record)
	return len(value) > 0 && Kind(value[0]) == Copy
}

var errMalformed = errors.New("its header " + Key + " is malformed")

// Parse reads a header's value.
func Parse(value []byte) (Serial, error) {
	const fixed = 9
	if len(value) < fixed {
		return Serial{}, errMalformed
	}
	count, countBytes := binary.Varint(value[fixed:])
	if countBytes <= 0 || count < 1 {
		return Serial{}, errMalformed
	}
	total, totalBytes := binary.Varint(value[fixed+countBytes:])
	if totalBytes <= 0 || total < 0 {
		return Serial{}, errMalformed
	}
	return Serial{Kind: Kind(value[0]), Writer: int64(binary.BigEndian.Uint64(value[1:])), Count: count, Total: total}, nil
}

// Counter gives out one writer's serials. A writer that outlives its process saves it with each transaction.
type Counter struct {
	// The writer's identity, which is random; 0 before its first record.
	Writer int64 `json:"writer"`
	// The number of records that it has written to each partition of the journal.
	Counts []int64 `json:"counts"`
}

// Next returns the serial of the writer's next record on a partition.
func (c *Counter) Next(kind Kind, partition int32) Serial {
	for c.Writer == 0 {
		var random [8]byte
		_, _ = rand.Read(random[:]) // it never fails
		c.Writer = int64(binary.BigEndian.Uint64(random[:]))
	}
	for len(c.Counts) <= int(partition) {
		c.Counts = append(c.Counts, 0)
	}
	c.Counts[partition]++
	return Serial{Kind: kind, Writer: c.Writer, Count: c.Counts[partition]}
}

// Total returns the number of records on all partitions.
func (c *Counter) Total() (total int64) {
	for _, count := range c.Counts {
		total += count
	}
	return total
}
