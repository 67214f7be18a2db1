package runtime

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// awaitTopics returns the partition counts of some topics once they all exist, or an error if they are not fit for use.
// Until then the stage is not ready, and says why.
func (in *instance) awaitTopics(ctx context.Context, used []core.Topic) (topics.Counts, error) {
	defer in.options.Health.waiting.Store(nil)
	var loggedAt time.Time
	for delay := 50 * time.Millisecond; ; delay = min(2*delay, 2*time.Second) {
		counts, err := topology.Check(ctx, in.cluster, used...)
		if err == nil {
			in.warnOfFewReplicas(ctx, used)
			return counts, nil
		}
		if !errors.Is(err, topics.ErrMissing) {
			return nil, err
		}
		why := fmt.Errorf("waiting for the topics: %w", err)
		in.options.Health.waiting.Store(&why)
		if time.Since(loggedAt) >= time.Minute {
			in.options.Logger.Warn("waiting for the topics", "error", err)
			loggedAt = time.Now()
		}
		err = topics.Sleep(ctx, delay)
		if err != nil {
			return nil, err
		}
	}
}

// warnOfFewReplicas does not stop the stage: that would stop the indices, and make their records no safer.
func (in *instance) warnOfFewReplicas(ctx context.Context, used []core.Topic) {
	err := topology.CheckReplicas(ctx, in.cluster, used...)
	if err != nil && ctx.Err() == nil {
		in.options.Logger.Warn("the topics' replicas did not pass their check", "error", err)
	}
}
