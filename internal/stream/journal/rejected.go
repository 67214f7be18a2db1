package journal

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// rejected identifies a record that a stage did not use.
type rejected struct {
	topic     string
	partition int32
	offset    int64
	checksum  uint32 // of its value
}

// Decode reads a record of journal or families, and reports whether the stages use it. They do not use garbage.
// A record that cannot be read is an error, unless the topic rejects shows that its stage went past it too.
func (r *Reader) Decode(ctx context.Context, record *kgo.Record, into any) (used bool, err error) {
	err = r.cluster.Decode(ctx, record, into)
	if err == nil || connect.IsGarbage(err) {
		return err == nil, nil
	}
	if r.rejected == nil {
		var readErr error
		r.rejected, readErr = readRejected(ctx, r.cluster)
		if readErr != nil {
			return false, fmt.Errorf("looking for a reject: %w; after %w", readErr, err)
		}
	}
	if r.rejected[rejected{record.Topic, record.Partition, record.Offset, crc32.ChecksumIEEE(record.Value)}] {
		return false, nil
	}
	return false, err
}

// readRejected returns the records of journal and families that were rejected whole, as far as rejects can be read.
func readRejected(ctx context.Context, cluster *connect.Cluster) (map[rejected]bool, error) {
	all := map[rejected]bool{}
	return all, topics.Read(ctx, cluster, func(record *kgo.Record) error {
		var reject schemas.Reject
		err := cluster.Codec.Decode(ctx, record.Value, &reject)
		if errors.Is(err, avro.ErrUnavailable) {
			return err
		}
		ours := reject.Topic == cluster.Topic(core.Journal) || reject.Topic == cluster.Topic(core.Families)
		if err == nil && ours && reject.Severity == schemas.SeverityRejected {
			all[rejected{reject.Topic, reject.Partition, reject.Offset, crc32.ChecksumIEEE(reject.Value)}] = true
		}
		return nil
	}, core.Rejects)
}
