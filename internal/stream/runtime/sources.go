package runtime

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// The topic trades may gain partitions at any time, and a feed may use them from that moment. A watermark that took no
// account of them would let firm levels go without their stocks. So a source counts the partitions again after it has
// read its records and before it commits their frames, and starts afresh from its last commit if there are more.

// errGrown ends a session whose frames state too few sources.
var errGrown = errors.New("the topic trades has gained partitions")

// countInterval is how often a replica counts the partitions of trades, beside the count before each commit.
const countInterval = 2 * time.Second

// numbering gives each source its number in the state topic and in its transactional id, which it keeps for life.
// Those of the first input count from 0, and pass over the number of fx-rates if they were added later.
type numbering struct {
	// partitions is the present count of the first input.
	partitions int32
	// original is its count when the deployment began.
	original int32
	// originalStates is that of the state topic then, which every cursor states.
	originalStates int32
	// states is the present count of the state topic.
	states int32
}

// stateOf returns the number of one of a stage's sources.
func (n numbering) stateOf(of source) int32 {
	switch {
	case of.topic == core.Rates:
		return n.original
	case of.partition >= n.original:
		return of.partition + 1
	}
	return of.partition
}

// number returns the session's partition of the state topic.
func (s *session) number() int32 { return s.numbering.stateOf(s.source) }

// growth is what a replica of fx-normaliser knows of the partitions of trades.
type growth struct {
	client *kgo.Client
	// partitions is the highest count seen. A broker's answer may be out of date, but a count never falls.
	partitions atomic.Int32

	mu    sync.Mutex
	known numbering // as last found; zero before that
}

// see takes a count, and returns the highest so far.
func (g *growth) see(count int32) int32 {
	for {
		seen := g.partitions.Load()
		if count <= seen || g.partitions.CompareAndSwap(seen, count) {
			return max(seen, count)
		}
	}
}

// findNumbering returns the numbering for a session that is about to begin.
func (in *instance) findNumbering(ctx context.Context) (numbering, error) {
	state := in.stage.State()
	g := in.growth
	if g == nil {
		count := in.counts[in.stage.Inputs[0]]
		return numbering{partitions: count, original: count, originalStates: in.counts[state], states: in.counts[state]}, nil
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	counts, _, err := topics.CountWith(ctx, g.client, in.cluster, []core.Topic{core.Trades, state})
	if err != nil {
		return numbering{}, err
	}
	if counts[state] > g.known.states {
		original, err := in.originalCount(ctx, counts[state])
		if err != nil {
			return numbering{}, err
		}
		g.known = numbering{original: original, originalStates: original + 1, states: counts[state]}
	}
	g.known.partitions = g.see(counts[core.Trades])
	return g.known, nil
}

// originalCount returns how many partitions trades had at first. Every cursor states that, and before there is any,
// the state topic shows it.
func (in *instance) originalCount(ctx context.Context, states int32) (int32, error) {
	for number := range states {
		saved, _, err := peekCursor(ctx, in.statePartition(in.growth.client, number))
		if err != nil || saved.Partitions > 0 {
			return saved.Partitions - 1, err
		}
	}
	return states - 1, nil
}

// peekCursor returns a state partition's last cursor, or an empty one, and the offset that it is before.
// It does not wait for an open transaction, whose owner may be dead.
func peekCursor(ctx context.Context, state *topics.Partition) (saved cursor, end int64, err error) {
	end, err = state.End(ctx)
	if err != nil {
		return saved, 0, err
	}
	page, err := state.Fetch(ctx, end, 0)
	if err != nil {
		return saved, 0, err
	}
	end = min(end, page.Stable)
	found, err := state.Newest(ctx, end, func(record *kgo.Record) bool { return string(record.Key) == cursorKey })
	if found != nil && json.Unmarshal(found.Value, &saved) != nil {
		saved = cursor{} // its own source halts for that
	}
	return saved, end, err
}

// findNumber sets the session's numbering. It halts a source that has no partition in the state topic yet.
func (s *session) findNumber(ctx context.Context) (err error) {
	s.numbering, err = s.instance.findNumbering(ctx)
	if err != nil || s.number() < s.numbering.states {
		return err
	}
	return halt("%w", topology.LacksRoom(s.instance.cluster, s.numbering.partitions, s.numbering.states))
}

// checkCount asks the brokers, and returns errGrown unless trades has the partitions that the session began with.
func (s *session) checkCount(ctx context.Context) error {
	counts, _, err := topics.CountWith(ctx, s.client, s.instance.cluster, []core.Topic{core.Trades})
	if err != nil {
		return fmt.Errorf("counting the partitions: %w", err)
	}
	if s.instance.growth.see(counts[core.Trades]) > s.numbering.partitions {
		return errGrown
	}
	return nil
}

// startCount begins checkCount, if the stage needs it before it commits some outputs, and returns a function that awaits the result.
func (s *session) startCount(ctx context.Context, outputs int) func() error {
	if s.instance.growth == nil || outputs == 0 {
		return func() error { return nil }
	}
	result := make(chan error, 1)
	go func() { result <- s.checkCount(ctx) }()
	return func() error { return <-result }
}

// watchTrades has new partitions of trades taken up, until the context ends. Without it, a night would pass unnoticed.
func (in *instance) watchTrades(ctx context.Context) {
	if in.growth == nil {
		return
	}
	served := in.counts[core.Trades]
	for topics.Sleep(ctx, min(countInterval, 10*in.options.Poll)) == nil {
		counts, _, _ := topics.CountWith(ctx, in.growth.client, in.cluster, []core.Topic{core.Trades}) // the sessions report an outage
		count := in.growth.see(counts[core.Trades])
		if count == served {
			continue
		}
		in.options.Logger.Info("the topic trades has gained partitions", "from", served, "to", count)
		if in.options.Group {
			in.group.client.ForceMetadataRefresh() // at which the group's leader shares them out
		} else {
			in.takeAll(ctx, core.Trades, count)
		}
		served = count
	}
}

// followGrowth tells the core, once in a session, that trades has more partitions than at first. The core must be ready.
func (n *normaliser) followGrowth(ctx context.Context) error {
	if !n.awaitsGrowth {
		return nil
	}
	s := n.session
	began := n.core.Time()
	if began == 0 {
		first, err := n.peekFirstSource(ctx)
		if err != nil {
			return err
		}
		began = first.Time()
	}
	s.out.begin(nil)
	if err := n.core.Grown(began, s.out); err != nil {
		return halt("topic %s had %d partitions and has %d: %w", s.instance.cluster.Topic(core.Trades), s.numbering.original, s.numbering.partitions, err)
	}
	n.awaitsGrowth = false
	return nil
}

// peekFirstSource returns the core of partition 0 of trades as it was last saved.
func (n *normaliser) peekFirstSource(ctx context.Context) (core.Normaliser, error) {
	state := n.session.instance.statePartition(n.session.client, 0)
	saved, end, err := peekCursor(ctx, state)
	if err != nil {
		return nil, err
	}
	snapshot, err := readSnapshot(ctx, state, saved.Snapshot, end)
	if err != nil {
		return nil, err
	}
	first, _, err := n.restoreCore(0, snapshot)
	return first, err
}
