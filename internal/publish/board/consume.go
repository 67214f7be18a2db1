package board

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

type partition struct {
	topic  string
	number int32
}

type consumer struct {
	cluster *connect.Cluster
	store   *store
	reach   reach
	behind  map[partition]int64 // where each partition ended at the outset, until that is reached

	announced version.Number // the highest version on the topic families
	followed  version.Number // the version whose topics are being read
}

// consume follows the topics until the context ends. It fails only at the outset.
func consume(ctx context.Context, cluster *connect.Cluster, store *store, historyDays int) error {
	c := &consumer{cluster: cluster, store: store, behind: map[partition]int64{}}
	starts, err := c.plan(ctx, []core.Topic{core.Families})
	if err != nil {
		return err
	}
	// The families come first: they tell how many indices share the budgets.
	err = topics.Read(ctx, cluster, func(record *kgo.Record) error {
		store.write(c.decode(ctx, record))
		return nil
	}, core.Families)
	if err != nil {
		return err
	}
	c.reach = reachFor(historyDays, read(store, func() int { return len(store.ordered) }))
	published, err := c.plan(ctx, slices.DeleteFunc(followedAt(version.First), func(topic core.Topic) bool { return topic == core.Families }))
	if err != nil {
		return err
	}
	maps.Copy(starts, published)
	client, err := cluster.Client(kgo.ConsumePartitions(starts), kgo.KeepControlRecords(), kgo.FetchMaxBytes(2<<20), kgo.FetchMaxWait(time.Second))
	if err != nil {
		return err
	}
	defer client.Close()
	for ctx.Err() == nil {
		if err := c.followRaise(ctx, client); err != nil {
			store.write(c.fault(err))
		}
		store.write(func() { store.caughtUp = len(c.behind) == 0 })
		c.take(ctx, client.PollRecords(ctx, 2_000))
	}
	return ctx.Err()
}

// followRaise adds the topics that the announced version has, and the one being followed lacks.
func (c *consumer) followRaise(ctx context.Context, client *kgo.Client) error {
	if c.announced <= c.followed {
		return nil
	}
	known := followedAt(c.followed)
	added := slices.DeleteFunc(followedAt(c.announced), func(topic core.Topic) bool { return slices.Contains(known, topic) })
	starts, err := c.plan(ctx, added)
	if err != nil {
		return err
	}
	client.AddConsumePartitions(starts)
	c.followed = c.announced
	return nil
}

// plan returns where to start on each partition of some topics, and notes those that hold records to catch up on.
func (c *consumer) plan(ctx context.Context, wanted []core.Topic) (map[string]map[int32]kgo.Offset, error) {
	client, err := c.cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	starts := map[string]map[int32]kgo.Offset{}
	for _, topic := range wanted {
		admin, name := kadm.NewClient(client), c.cluster.Topic(topic)
		firsts, err := firstOffsets(ctx, admin, name, c.reach[topic])
		ends, endErr := admin.ListCommittedOffsets(ctx, name)
		if err := errors.Join(err, endErr, firsts.Error(), ends.Error()); err != nil {
			return nil, fmt.Errorf("asking for the offsets of topic %s: %w", name, err)
		}
		starts[name] = map[int32]kgo.Offset{}
		for number, end := range ends[name] {
			first := min(firsts[name][number].Offset, end.Offset)
			if topic == core.Families {
				first = end.Offset
			}
			if starts[name][number] = kgo.NewOffset().At(first); first < end.Offset {
				c.behind[partition{name, number}] = end.Offset
			}
		}
	}
	return starts, nil
}

// take decodes outside the lock, and applies a whole poll under it.
func (c *consumer) take(ctx context.Context, fetches kgo.Fetches) {
	var changes []func()
	fetches.EachError(func(topic string, number int32, err error) {
		changes = append(changes, c.fault(fmt.Errorf("reading topic %s partition %d: %w", topic, number, err)))
	})
	for record := range fetches.RecordsAll() {
		if at := (partition{record.Topic, record.Partition}); record.Offset+1 >= c.behind[at] {
			delete(c.behind, at)
		}
		if !record.Attrs.IsControl() && record.Value != nil {
			changes = append(changes, c.decode(ctx, record))
		}
	}
	c.store.write(func() {
		for _, change := range changes {
			change()
		}
	})
}

func (c *consumer) fault(err error) func() {
	return func() { c.store.fault = err.Error() }
}

// decode returns what a record does to the store. It waits at one that cannot be read, and the board is not ready meanwhile.
func (c *consumer) decode(ctx context.Context, record *kgo.Record) func() {
	change, err := c.change(ctx, record)
	for connect.IsUnreadable(err) && ctx.Err() == nil {
		c.store.write(func() { c.store.heldUp = err.Error() })
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
			change, err = c.change(ctx, record)
		}
		if !connect.IsUnreadable(err) {
			c.store.write(func() { c.store.heldUp = "" })
		}
	}
	if err != nil {
		return c.fault(fmt.Errorf("%s: %w", connect.Place(record), err))
	}
	return change
}

func (c *consumer) change(ctx context.Context, record *kgo.Record) (func(), error) {
	s := c.store
	into := func(value any) error { return c.cluster.Decode(ctx, record, value) }
	switch core.Topic(strings.TrimPrefix(record.Topic, c.cluster.Prefix)) {
	case core.Levels:
		level := new(schemas.Level)
		return func() { s.addLevel(level) }, into(level)
	case core.Closes:
		dayClose := new(schemas.Close)
		return func() { s.addClose(dayClose) }, into(dayClose)
	case core.Portfolios:
		holding := new(schemas.Holding)
		return func() { s.addHolding(holding, record) }, into(holding)
	case core.Adjustments:
		adjustment := new(schemas.Adjustment)
		return func() { s.addAdjustment(adjustment) }, into(adjustment)
	case core.Standings:
		standing := new(schemas.Standing)
		return func() { s.addStanding(standing) }, into(standing)
	case core.Rejects:
		r := new(schemas.Reject)
		return func() {
			view := rejectView{record.Timestamp.UTC(), r.Stage, r.Family, r.Index, r.Severity, fmt.Sprintf("%.2000s", r.Reason), r.Topic, r.Partition, r.Offset}
			s.rejects = keepNewest(s.rejects, view, maxRejects)
		}, into(r)
	}
	var announcement message.Announcement
	if record.Value == nil {
		return func() {}, nil
	}
	if err := into(&announcement); err != nil {
		return func() {}, err
	}
	c.announced = max(c.announced, announcement.Version)
	if announcement.Pipeline == "" {
		return func() {}, nil
	}
	definition, err := rules.Parse(announcement.Family, []byte(announcement.Pipeline))
	return func() { s.define(definition) }, err
}
