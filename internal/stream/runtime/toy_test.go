package runtime

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/schemas"
)

// counter is a core that numbers its family's records, and obeys the word in each.
type counter struct {
	rig   *rig
	state schemas.Reject // any record that the codec knows: Offset counts, Partition is what it owes, and Value is ballast
}

func (c *counter) Apply(in *message.Batch, out core.Sink) error {
	c.rig.applied.Add(1)
	if word := in.Correction; word != "quiet" {
		out.Emit(core.Levels, in.Family, &schemas.Level{Family: in.Family, Sequence: c.state.Offset + 1})
	}
	switch in.Correction {
	case "refuse":
		return errors.New("refused as told")
	case "panic":
		panic("as told")
	case "overflow":
		out.Emit(core.Levels, in.Family, &schemas.Level{Index: strings.Repeat("x", 1<<20)})
	case "grow":
		c.state.Value = make([]byte, 2_400_000)
		_, _ = rand.NewChaCha8([32]byte{}).Read(c.state.Value) // so that it cannot be compressed
	case "shrink":
		c.state.Value = nil
	case "hang":
		<-c.rig.unblock
	}
	c.state.Offset++
	if in.Correction == "flood" {
		c.state.Family, c.state.Partition = in.Family, floodLevels
		c.Resume(out)
	}
	return nil
}

// A flood is three times what makes a core pause.
const floodLevels, floodBytes = 48, pauseBytes / 16

func (c *counter) Paused() bool { return c.state.Partition > 0 }

func (c *counter) Resume(out core.Sink) {
	for c.rig.resumed(); c.Paused() && !out.(core.Bounded).Full(); c.state.Partition-- {
		c.state.Offset++
		out.Emit(core.Levels, c.state.Family, &schemas.Level{Family: c.state.Family, Sequence: c.state.Offset, Index: strings.Repeat("x", floodBytes)})
	}
}

func (c *counter) State() any {
	if c.rig != nil && c.rig.saving != nil && c.state.Offset > 0 { // a stage asks a new one at its start
		c.rig.saving()
	}
	if c.state.Family == unsavable {
		panic("as told")
	}
	return &c.state
}

// unsavable is a family whose state cannot be saved once it has had a flood.
const unsavable = "unsavable"

// rig runs the counter in return-derivator's place, on a broker that takes faults.
type rig struct {
	*testing.T
	ctx      context.Context
	kafka    *kfake.Cluster
	cluster  *connect.Cluster
	client   *kgo.Client
	progress *Progress
	applied  atomic.Int64
	unblock  chan struct{}
	resumed  func()
	saving   func()         // if set, it is called whenever a family is saved
	version  version.Number // of the records that send writes
}

var toy = topology.Stages[2]

func newRig(t *testing.T, partitions int32, brokers ...kfake.Opt) *rig {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	r := &rig{T: t, ctx: ctx, progress: &Progress{}, unblock: make(chan struct{})}
	r.kafka = kfake.MustCluster(append([]kfake.Opt{kfake.NumBrokers(1), kfake.GroupMinSessionTimeout(100 * time.Millisecond)}, brokers...)...)
	t.Cleanup(r.kafka.Close)
	var err error
	r.cluster, err = connect.Settings{Brokers: r.kafka.ListenAddrs()}.Open(ctx)
	r.must(err)
	r.must(topology.Create(ctx, r.cluster, topology.Layout{FamilyPartitions: partitions}))
	r.client, err = r.cluster.Client()
	r.must(err)
	t.Cleanup(r.client.Close)
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// replica is a running instance.
type replica struct {
	*Health
	cancel context.CancelFunc
	wait   func() error
}

func (r *rig) launch(options Options, body func(context.Context, Options) error) replica {
	ctx, cancel := context.WithCancel(r.ctx)
	options.Health, options.Progress, options.Poll = new(Health), r.progress, 20*time.Millisecond
	ended := make(chan error, 1)
	go func() { ended <- body(ctx, options) }()
	p := replica{options.Health, cancel, sync.OnceValue(func() error { return <-ended })}
	r.Cleanup(p.stop)
	return p
}

func counterStage(r *rig) core.Stage[message.Batch] {
	return core.Stage[message.Batch]{
		Name: toy.Name,
		New:  func(string) core.Machine[message.Batch] { return &counter{rig: r} },
		Restore: func(decode func(any) error) (core.Machine[message.Batch], error) {
			c := &counter{rig: r}
			return c, decode(&c.state)
		},
	}
}

func (r *rig) start(options Options) replica {
	return r.launch(options, func(ctx context.Context, options Options) error {
		return Run(ctx, counterStage(r), r.cluster, options)
	})
}

func (p replica) stop() { p.cancel(); _ = p.wait() }

// crash ends the replica with no last commit.
func (p replica) crash() {
	in := p.instance.Load()
	in.release(errLost, in.owned())
	p.stop()
}

// send writes a record for each word, such as "a" or "a:panic".
func (r *rig) send(words string) {
	r.Helper()
	var records []*kgo.Record
	for word := range strings.FieldsSeq(words) {
		family, order, _ := strings.Cut(word, ":")
		value, err := r.cluster.Codec.Append(r.ctx, nil, string(core.Prices), &message.Batch{Version: r.version, Family: family, Correction: order})
		r.must(err)
		records = append(records, &kgo.Record{Topic: string(core.Prices), Key: []byte(family), Value: value})
	}
	r.must(r.client.ProduceSync(r.ctx, records...).FirstErr())
}

func (r *rig) drain() {
	r.Helper()
	for _, partition := range r.kafka.PartitionInfos(string(core.Prices)) {
		r.must(r.progress.Wait(r.ctx, core.Prices, partition.Partition, partition.HighWatermark))
	}
}

func (r *rig) until(what string, holds func() bool) {
	r.Helper()
	for !holds() {
		select {
		case <-r.ctx.Done():
			r.Fatalf("gave up waiting until %s", what)
		case <-time.After(5 * time.Millisecond):
		}
	}
}

func read[T any](r *rig, topic core.Topic) (records []T) {
	r.Helper()
	r.must(topics.Read(r.ctx, r.cluster, func(record *kgo.Record) error {
		records = append(records, *new(T))
		return r.cluster.Codec.Decode(r.ctx, record.Value, &records[len(records)-1])
	}, topic))
	return records
}

// expect checks that each family's levels are numbered from 1 to its count.
func (r *rig) expect(counts map[string]int64) {
	r.Helper()
	last := map[string]int64{}
	for _, level := range read[schemas.Level](r, core.Levels) {
		if last[level.Family]++; level.Sequence != last[level.Family] {
			r.Fatalf("family %s: level %d is numbered %d", level.Family, last[level.Family], level.Sequence)
		}
	}
	for family := range last {
		if _, known := counts[family]; !known {
			r.Errorf("family %s has levels", family)
		}
	}
	for family, count := range counts {
		if last[family] != count {
			r.Errorf("family %s has %d levels, want %d", family, last[family], count)
		}
	}
}

func (r *rig) expectHalt(p replica, want string) {
	r.Helper()
	if err := p.wait(); err == nil || !strings.Contains(err.Error(), want) {
		r.Fatalf("got %v, want an error with %q", err, want)
	}
}
