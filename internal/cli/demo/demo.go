// Package demo brings a made-up market to life. Feed sends one to a deployment as a clock passes, and Run puts that
// together with an embedded broker, the five stages and the board in one process.
package demo

import (
	"context"
	"errors"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"golang.org/x/sync/errgroup"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/embedded"
	"github.com/divisor-index/divisor/internal/publish/board"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Options say what to show.
type Options struct {
	Families   []*rules.Family
	Market     simulate.Options
	Speed      int64         // market seconds to a real one
	Elapsed    time.Duration // of the first live day's session, when the clock starts
	BrokerPort int
	Board      board.Settings
	// Ready is called once the past has been calculated and the clock starts.
	Ready func(boardURL string, connection connect.Settings)
}

// Run goes on until the context ends, which is no error.
func Run(ctx context.Context, options Options) error {
	page, err := board.Listen(options.Board)
	if err != nil {
		return err
	}
	defer page.Close()
	broker, err := embedded.Start(embedded.Options{Port: options.BrokerPort, Registry: true})
	if err != nil {
		return err
	}
	defer broker.Close()
	cluster, err := broker.Settings().Open(ctx)
	if err == nil {
		err = topology.Create(ctx, cluster, topology.Layout{TradesPartitions: 2, FamilyPartitions: 2})
	}
	if err != nil {
		return err
	}
	var progress runtime.Progress
	exchange := options.Families[0]
	day := exchange.Day(exchange.Calendar.OnOrBefore(WallClock{}.Now().Date(exchange.Zone)))
	clock := &fastClock{speed: options.Speed, shown: min(day.Open.Add(options.Elapsed), day.End)}
	clock.begin = func(ctx context.Context) error {
		err := progress.Drain(ctx, cluster)
		if err == nil {
			options.Ready(page.URL(), broker.Settings())
		}
		return err
	}
	group, running := errgroup.WithContext(ctx)
	for _, stage := range topology.Stages {
		group.Go(func() error {
			// A busy machine must not cost a lone replica its partitions.
			return runtime.Run(running, cores.Of(stage.Name), cluster, runtime.Options{Group: true, SessionTimeout: time.Minute, Progress: &progress})
		})
	}
	group.Go(func() error { return Feed(running, cluster, options.Families, options.Market, clock) })
	group.Go(func() error {
		return page.Serve(running, cluster, board.Clock{Now: clock.Now, Speed: options.Speed}, nil)
	})
	group.Go(func() error { return forget(running, cluster, broker, &progress) })
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

// forget frees what the stages have read, and levels once they are a period old. It keeps the journal, the closes,
// the portfolios and the adjustments, so that audit and correct work on the demo.
func forget(ctx context.Context, cluster *connect.Cluster, broker *embedded.Broker, progress *runtime.Progress) error {
	const period = 10 * time.Minute
	client, err := cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	trim := func(topic string, partition int32, before int64) error {
		if topic == cluster.Topic(core.Journal) {
			return nil
		}
		return broker.Trim(topic, partition, before)
	}
	for {
		ends, err := kadm.NewClient(client).ListCommittedOffsets(ctx, cluster.Topic(core.Levels), cluster.Topic(core.Reports))
		if sleep(ctx, period); ctx.Err() != nil {
			return nil
		}
		faults := []error{err, progress.Trim(cluster, trim)}
		ends.Each(func(end kadm.ListedOffset) { faults = append(faults, trim(end.Topic, end.Partition, end.Offset)) })
		if err := errors.Join(faults...); err != nil {
			return err
		}
	}
}
