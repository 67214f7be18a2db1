package feed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// Outcome is what price-calculator made of some entries.
type Outcome struct {
	Read    bool // false if it is not running, or did not reach them in time: they wait in the journal
	Rejects []schemas.Reject
}

// Refusal returns why the first entry that was refused whole was, or nil. Only such a one comes back with its bytes.
func (o *Outcome) Refusal() error {
	for _, reject := range o.Rejects {
		if len(reject.Value) > 0 {
			return fmt.Errorf("%s refuses: %s", reject.Family, terminal.Text(reject.Reason))
		}
	}
	return nil
}

// Submit is Atomically, and then waits for a while for price-calculator's answer.
func Submit(ctx context.Context, cluster *connect.Cluster, wait time.Duration, send func(Destination) error) (outcome Outcome, err error) {
	client, err := cluster.Client()
	if err != nil {
		return outcome, err
	}
	defer client.Close()
	if _, err := topics.Count(ctx, cluster, core.Rejects); err != nil {
		return outcome, err
	}
	rejects := topics.Partition{Client: client, Topic: cluster.Topic(core.Rejects)}
	from, err := rejects.End(ctx)
	if err != nil {
		return outcome, err
	}
	places, err := Atomically(ctx, cluster, send)
	if err != nil {
		return outcome, err
	}
	if outcome.Read, err = awaitCalculator(ctx, kadm.NewClient(client), cluster, places, wait); err != nil || !outcome.Read {
		return outcome, err
	}
	to, err := rejects.End(ctx)
	if err != nil {
		return outcome, err
	}
	err = rejects.Scan(ctx, from, to, func(r *kgo.Record) error {
		var reject schemas.Reject
		if err := cluster.Codec.Decode(ctx, r.Value, &reject); err != nil {
			return fmt.Errorf("topic %s offset %d: %w", r.Topic, r.Offset, err)
		}
		if reject.Topic == cluster.Topic(core.Journal) && slices.Contains(places, Place{reject.Partition, reject.Offset}) {
			outcome.Rejects = append(outcome.Rejects, reject)
		}
		return nil
	})
	return outcome, err
}

// awaitCalculator goes by the offsets that the stage's consumer group shows.
func awaitCalculator(ctx context.Context, admin *kadm.Client, cluster *connect.Cluster, places []Place, wait time.Duration) (bool, error) {
	if wait <= 0 {
		return false, nil
	}
	group := topology.Stage{Name: topology.PriceCalculator}.Group(cluster.Prefix)
	waiting, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	for {
		read, running, err := hasRead(waiting, admin, group, cluster.Topic(core.Journal), places)
		if err != nil && waiting.Err() == nil && !kerr.IsRetriable(err) {
			return false, fmt.Errorf("the records are sent, but asking the group %s whether it has read them failed: %w", group, err)
		}
		if err == nil && (read || !running) {
			return read, nil
		}
		select {
		case <-waiting.Done():
			return false, ctx.Err()
		case <-time.After(100 * time.Millisecond):
		}
	}
}

func hasRead(ctx context.Context, admin *kadm.Client, group, journal string, places []Place) (read, running bool, err error) {
	groups, err := admin.DescribeGroups(ctx, group)
	if err == nil && !errors.Is(groups[group].Err, kerr.GroupIDNotFound) {
		err = groups[group].Err
	}
	if err != nil || len(groups[group].Members) == 0 {
		return false, false, err
	}
	offsets, err := admin.FetchOffsets(ctx, group)
	behind := slices.ContainsFunc(places, func(p Place) bool {
		offset, _ := offsets.Lookup(journal, p.Partition)
		return offset.At <= p.Offset
	})
	return !behind, true, err
}
