package runtime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// group is an instance's membership of its stage's consumer group. It fetches nothing.
type group struct {
	instance *instance
	name     string
	client   *kgo.Client
	made     chan struct{} // closed once client is set
	hurried  chan struct{} // holds a token while the offsets are to be shown at once
	peers    peers
}

// share works on the partitions that the group assigns until the context ends.
func (in *instance) share(ctx context.Context) (err error) {
	g := &group{instance: in, name: in.stage.Group(in.cluster.Prefix), made: make(chan struct{}), hurried: make(chan struct{}, 1)}
	in.group = g
	var inputs []string
	for _, topic := range in.stage.Inputs {
		inputs = append(inputs, in.cluster.Topic(topic))
	}
	member, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	g.client, err = in.cluster.Client(kgo.WithContext(member), kgo.ClientID(g.name), kgo.ConsumerGroup(g.name), kgo.ConsumeTopics(inputs...),
		kgo.Balancers(topology.Balancer(inputs[1:]...)), kgo.DisableAutoCommit(), kgo.MetadataMaxAge(time.Minute),
		kgo.SessionTimeout(in.options.SessionTimeout), kgo.RebalanceTimeout(2*handOverTime),
		// The others hear that a replica has left by their next heartbeat, so this bounds a hand-over.
		kgo.HeartbeatInterval(min(250*time.Millisecond, in.options.SessionTimeout/4)),
		kgo.OnPartitionsAssigned(func(_ context.Context, _ *kgo.Client, assigned map[string][]int32) { g.assigned(ctx, assigned) }),
		kgo.OnPartitionsRevoked(func(_ context.Context, _ *kgo.Client, revoked map[string][]int32) { g.drop(errHandOver, revoked) }),
		kgo.OnPartitionsLost(func(_ context.Context, _ *kgo.Client, lost map[string][]int32) { g.drop(errLost, lost) }))
	if err != nil {
		return err
	}
	g.client.PauseFetchTopics(inputs...)
	close(g.made)
	g.attend(ctx)

	in.options.Health.joined.Store(false)
	in.release(errHandOver, in.owned())
	leaving, cancel := context.WithTimeout(member, 3*time.Second)
	defer cancel()
	if err := g.client.LeaveGroupContext(leaving); err != nil {
		in.options.Logger.Warn("could not leave the group: the others take over after the session timeout", "error", err)
	}
	abandon()
	g.client.Close()
	return nil
}

func (g *group) assigned(ctx context.Context, assigned map[string][]int32) {
	<-g.made
	for _, topic := range g.instance.stage.Inputs {
		for _, partition := range assigned[g.instance.cluster.Topic(topic)] {
			g.instance.take(ctx, source{topic, partition})
		}
	}
	g.instance.options.Health.joined.Store(ctx.Err() == nil)
}

// drop stops the workers of partitions that the group has taken away.
func (g *group) drop(why error, partitions map[string][]int32) {
	if errors.Is(why, errLost) {
		g.instance.options.Health.joined.Store(false)
	}
	g.instance.release(why, slices.DeleteFunc(g.instance.owned(), func(w *worker) bool {
		return !slices.Contains(partitions[g.instance.cluster.Topic(w.source.topic)], w.source.partition)
	}))
}

// attend reports the group's errors, and shows its offsets, until the context ends.
func (g *group) attend(ctx context.Context) {
	var beside sync.WaitGroup
	defer beside.Wait()
	beside.Go(func() { g.keepShowing(ctx) })
	beside.Go(func() { g.instance.watchTrades(ctx) })
	for ctx.Err() == nil {
		g.client.PollFetches(ctx).EachError(func(_ string, _ int32, err error) {
			switch {
			case errors.Is(err, kerr.GroupAuthorizationFailed), errors.Is(err, kerr.InvalidSessionTimeout):
				g.instance.fail(fmt.Errorf("joining group %s: %w", g.name, err))
			case ctx.Err() == nil:
				g.instance.options.Logger.Warn("fault in the consumer group", "error", err)
			}
		})
		_ = topics.Sleep(ctx, showInterval)
	}
}

// showInterval is how often the group's offsets are brought up to date, unless another replica may be waiting for them.
const showInterval = 500 * time.Millisecond

// shownPlace is what the group's offset says of a partition.
type shownPlace struct {
	done      int64
	backlogAt calendar.Instant
}

// keepShowing shows how far each partition is done as the group's offset, for those who measure lag and for the other replicas.
func (g *group) keepShowing(ctx context.Context) {
	shown := map[source]shownPlace{}
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(showInterval):
		case <-g.hurried:
		}
		g.showOffsets(ctx, shown)
	}
}

// showOffsets commits to the group the places that differ from those shown, and notes them there if that succeeds.
func (g *group) showOffsets(ctx context.Context, shown map[source]shownPlace) {
	offsets := map[string]map[int32]kgo.EpochOffset{}
	times := map[string]map[int32]calendar.Instant{}
	moved := map[source]shownPlace{}
	for _, w := range g.instance.owned() {
		status := w.look()
		place := shownPlace{status.done, status.backlogAt}
		if status.phase != running || place == shown[w.source] {
			continue
		}
		name := g.instance.cluster.Topic(w.source.topic)
		if offsets[name] == nil {
			offsets[name] = map[int32]kgo.EpochOffset{}
			times[name] = map[int32]calendar.Instant{}
		}
		offsets[name][w.source.partition] = kgo.EpochOffset{Epoch: -1, Offset: status.done}
		times[name][w.source.partition] = status.reached
		moved[w.source] = place
	}
	if len(moved) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(withTimes(ctx, times), 5*time.Second)
	defer cancel()
	g.client.CommitOffsetsSync(ctx, offsets, func(_ *kgo.Client, _ *kmsg.OffsetCommitRequest, response *kmsg.OffsetCommitResponse, err error) {
		if err == nil && !anyRefused(response) { // or else they are tried again in the next round
			maps.Copy(shown, moved)
		}
	})
}

// withTimes returns a context under which a commit gives each partition's time in its metadata.
func withTimes(ctx context.Context, times map[string]map[int32]calendar.Instant) context.Context {
	return kgo.PreCommitFnContext(ctx, func(request *kmsg.OffsetCommitRequest) error {
		for _, topic := range request.Topics {
			for i := range topic.Partitions {
				partition := &topic.Partitions[i]
				partition.Metadata = new(fmt.Sprintf(timeMetadata, int64(times[topic.Topic][partition.Partition])))
			}
		}
		return nil
	})
}

func anyRefused(response *kmsg.OffsetCommitResponse) bool {
	for _, topic := range response.Topics {
		for _, partition := range topic.Partitions {
			if partition.ErrorCode != 0 {
				return true
			}
		}
	}
	return false
}

// confirm asks whether this is still a member. A replica that wakes from a long pause could do no harm by starting a
// session, but it would fence the partition's new owner for nothing.
func (g *group) confirm(ctx context.Context) error {
	request := kmsg.NewPtrHeartbeatRequest()
	request.Group = g.name
	request.MemberID, request.Generation = g.client.GroupMetadata()
	response, err := request.RequestWith(ctx, g.client)
	if err == nil && response.ErrorCode != kerr.RebalanceInProgress.Code {
		err = kerr.ErrorForCode(response.ErrorCode)
	}
	if err != nil {
		return fmt.Errorf("confirming membership of group %s: %w", g.name, err)
	}
	return nil
}

// shownOffset returns the offset that the group has for a partition, or 0.
func (g *group) shownOffset(ctx context.Context, of source) (int64, error) {
	offsets, err := kadm.NewClient(g.client).FetchOffsets(ctx, g.name)
	if err != nil && !errors.Is(err, kerr.GroupIDNotFound) {
		return 0, fmt.Errorf("reading the offsets of group %s: %w", g.name, err)
	}
	offset, _ := offsets.Lookup(g.instance.cluster.Topic(of.topic), of.partition)
	return max(offset.At, 0), nil
}
