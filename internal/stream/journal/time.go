package journal

import (
	"context"
	"time"
)

// OffsetAt returns the offset of a partition's first record whose Kafka timestamp is no earlier than a time, or its end.
func (r *Reader) OffsetAt(ctx context.Context, number int32, at time.Time) (int64, error) {
	return r.partitions[number].OffsetAt(ctx, at)
}
