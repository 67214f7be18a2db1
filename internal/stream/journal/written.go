package journal

import (
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
)

// writtenKey is the header in which an import keeps when a person's entry was first written. The record's timestamp
// cannot hold that, since a standby tells repeats by timestamps that rise.
const writtenKey = "written"

// WrittenHeader returns the header that makes Written give a time.
func WrittenHeader(at time.Time) kgo.RecordHeader {
	return kgo.RecordHeader{Key: writtenKey, Value: at.UTC().AppendFormat(nil, time.RFC3339Nano)}
}

// Written returns when an entry was first written, as its writer says.
func Written(record *kgo.Record) time.Time {
	for _, header := range record.Headers {
		if header.Key != writtenKey {
			continue
		}
		if at, err := time.Parse(time.RFC3339Nano, string(header.Value)); err == nil {
			return at
		}
	}
	return record.Timestamp
}
