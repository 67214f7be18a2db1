package runtime

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/supervise"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// partitions returns an output's number of partitions. A topic that version 1 lacks is checked when a session first has
// a record for it, so a deployment needs neither it nor a privilege on it until its version is raised.
func (o *outbox) partitions(topic core.Topic) (int32, error) {
	if count := o.counts[topic]; count > 0 {
		return count, nil
	}
	ctx := o.session.ctx
	cluster := o.session.instance.cluster
	counts, err := topology.Check(ctx, cluster, topic)
	if err == nil {
		err = cluster.Codec.Prepare(ctx, cluster.Topic(topic), topology.TopicNamed(topic).NewRecord())
	}
	if err != nil {
		return 0, fmt.Errorf("%w: %w", supervise.ErrOutputNotReady, err)
	}
	o.counts[topic] = counts[topic]
	return counts[topic], nil
}
