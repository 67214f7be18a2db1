package board

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

const (
	day                = 24 * time.Hour
	defaultHistoryDays = 1_830
)

// reach is, for each topic that the board reads, how far before the newest record it starts; 0 for all of a compacted one.
type reach map[core.Topic]time.Duration

// reachFor goes back a number of days for closes and adjustments, or fewer if that many indices have no room for their closes.
func reachFor(historyDays, indices int) reach {
	// Three days for two closes, and a fortnight, allow for weekends and holidays.
	daysOfBudget := historyBudget.share(indices)*3/2 + 14
	history := time.Duration(min(historyDays, daysOfBudget)) * day
	return reach{
		core.Families: 0, core.Standings: 0,
		core.Closes: history, core.Adjustments: history,
		core.Levels: day, core.Portfolios: 5 * day, core.Rejects: 7 * day,
	}
}

// followedAt lists the topics that the board reads of a deployment at that version.
func followedAt(number version.Number) []core.Topic {
	return topology.At(number, slices.Sorted(maps.Keys(reachFor(defaultHistoryDays, 0))))
}

// firstOffsets returns where each partition of a topic is, a span before the topic's newest record.
func firstOffsets(ctx context.Context, admin *kadm.Client, topic string, span time.Duration) (kadm.ListedOffsets, error) {
	if span == 0 {
		return admin.ListStartOffsets(ctx, topic)
	}
	newest, err := admin.ListMaxTimestampOffsets(ctx, topic)
	if err != nil {
		return nil, err
	}
	var latest int64
	newest.Each(func(listed kadm.ListedOffset) { latest = max(latest, listed.Timestamp) })
	return admin.ListOffsetsAfterMilli(ctx, max(latest-span.Milliseconds(), 0), topic)
}
