package recompute

import (
	"context"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// Published lists the topics that vendors read.
var Published = []core.Topic{core.Levels, core.Closes, core.Adjustments, core.Portfolios}

// Series is one index's records on one topic, which have one order.
type Series struct {
	Topic         core.Topic
	Family, Index string
}

// Record is a published record.
type Record struct {
	Series
	Date     calendar.Date
	Time     time.Time
	Sequence int64
	Bytes    []byte // under this release's schema, so that equal records have equal bytes
}

func newRecord(topic core.Topic, value any) (r Record, err error) {
	switch v := value.(type) {
	case *schemas.Level:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil}
	case *schemas.Close:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil}
	case *schemas.Adjustment:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil}
	case *schemas.Holding:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil}
	}
	r.Topic = topic
	r.Bytes, err = avro.Marshal(value)
	return r, err
}

func blank(topic core.Topic) any {
	switch topic {
	case core.Levels:
		return new(schemas.Level)
	case core.Closes:
		return new(schemas.Close)
	case core.Adjustments:
		return new(schemas.Adjustment)
	}
	return new(schemas.Holding)
}

// Decode reads a record from one of the published topics.
func Decode(ctx context.Context, codec *avro.Codec, topic core.Topic, from *kgo.Record) (Record, error) {
	value := blank(topic)
	if err := codec.Decode(ctx, from.Value, value); err != nil {
		return Record{}, fmt.Errorf("%s: %w", Place(from), err)
	}
	return newRecord(topic, value)
}

// Value returns the record as a pointer to its type in package schemas.
func (r Record) Value() (any, error) {
	value := blank(r.Topic)
	return value, avro.Unmarshal(r.Bytes, value)
}

// Place says where a record lies in Kafka.
func Place(record *kgo.Record) string {
	return fmt.Sprintf("topic %s partition %d offset %d", record.Topic, record.Partition, record.Offset)
}
