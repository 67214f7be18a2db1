package chain

import (
	"time"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// Published lists the topics that vendors read.
var Published = topology.Published()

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
	Epoch    string // the value of its header core.EpochHeader; empty if it has none
}

// NewRecord encodes a record of a topic. Only one of a published topic gets a family, an index and a time.
func NewRecord(topic core.Topic, value any) (r Record, err error) {
	r = describe(topic, value)
	r.Bytes, err = avro.Marshal(value)
	return r, err
}

// describe returns a record without its bytes.
func describe(topic core.Topic, value any) (r Record) {
	switch v := value.(type) {
	case *schemas.Level:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil, ""}
	case *schemas.Close:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil, ""}
	case *schemas.Adjustment:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil, ""}
	case *schemas.Derivation:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil, ""}
	case *schemas.Holding:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil, ""}
	case *schemas.Standing:
		r = Record{Series{topic, v.Family, v.Index}, v.Date, v.Time, v.Sequence, nil, ""}
	}
	r.Topic = topic
	return r
}

// publishedRows has the topology's row for each published topic, since Blank is called for every record.
var publishedRows = func() map[core.Topic]topology.Topic {
	rows := map[core.Topic]topology.Topic{}
	for _, name := range Published {
		rows[name] = topology.TopicNamed(name)
	}
	return rows
}()

// Blank returns a pointer to an empty record of the type that a published topic holds.
func Blank(topic core.Topic) any { return publishedRows[topic].NewRecord() }

// Value returns the record as a pointer to its type in package schemas.
func (r Record) Value() (any, error) {
	value := Blank(r.Topic)
	return value, avro.Unmarshal(r.Bytes, value)
}
