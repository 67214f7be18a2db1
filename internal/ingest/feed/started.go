package feed

import (
	"context"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// Started returns the names of the families that have been announced with a start, perhaps more than once.
// No other gets market data.
func Started(ctx context.Context, cluster *connect.Cluster) (names []string, err error) {
	err = topics.Read(ctx, cluster, func(record *kgo.Record) error {
		if name, isStart := strings.CutSuffix(string(record.Key), SinceKey("")); isStart {
			names = append(names, name)
		}
		return nil
	}, core.Families)
	return names, err
}
