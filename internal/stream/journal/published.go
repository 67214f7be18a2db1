package journal

import (
	"context"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// DecodePublished reads a record of a published topic into the form that a chain gives, so that the two can be compared.
func DecodePublished(ctx context.Context, codec *avro.Codec, topic core.Topic, from *kgo.Record) (chain.Record, error) {
	value := chain.Blank(topic)
	if err := codec.Decode(ctx, from.Value, value); err != nil {
		return chain.Record{}, fmt.Errorf("%s: %w", Place(from), err)
	}
	record, err := chain.NewRecord(topic, value)
	for _, header := range from.Headers {
		if header.Key == core.EpochHeader {
			record.Epoch = string(header.Value)
		}
	}
	return record, err
}

// Place says where a record lies in Kafka.
func Place(record *kgo.Record) string { return connect.Place(record) }
