package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/testing/chaos/scenario"
	"github.com/divisor-index/divisor/pipelines"
)

// makeUp returns days from the eve of the CAC family's review of March 2026, whose close is corrected on the next.
func (t *trial) makeUp(ctx context.Context) (*scenario.Scenario, error) {
	families, err := spreadFamilies(3)
	if err != nil {
		return nil, err
	}
	cac := families[0]
	schedule, err := cac.Schedule(2026, time.March)
	if err != nil {
		return nil, err
	}
	eve := cac.Calendar.Previous(schedule.Steps[0])
	market := simulate.Options{Seed: t.Seed, Stocks: 200, FirstDay: eve, Days: t.Days, History: 280, TradesPerDay: 30_000, Actions: true, AllInputs: true}
	made, err := scenario.New(filepath.Join(t.dir, "data"), families, market)
	if err != nil {
		return nil, err
	}
	// The year before is only for the review, and no fault should be spent on it.
	first := cac.Day(eve).Midnight
	made.Ticks = slices.DeleteFunc(made.Ticks, func(tick scenario.Tick) bool { return tick.Time() < first })
	if t.Recovery {
		return made, nil // an act pauses the feed, which would count as a gap
	}
	if err := made.AddReview(ctx, filepath.Join(t.dir, "review"), cac, schedule); err != nil {
		return nil, err
	}
	return made, made.AddCorrection(filepath.Join(t.dir, "correction"), cac, eve)
}

// spreadFamilies returns the CAC family in parts on the first and the last partition, and small ones until each partition has some.
func spreadFamilies(partitions int32) ([]*rules.Family, error) {
	cac, err := pipelines.Load("cac")
	if err == nil {
		cac, err = rules.Parse("cac.yaml", fmt.Appendf([]byte(cac.Source), "partitions: [0, %d]\n", partitions-1))
	}
	families, used := []*rules.Family{cac}, map[int32]bool{}
	for i := 0; err == nil && len(used) < int(partitions); i++ {
		name := fmt.Sprintf("small-%d", i)
		if partition := topics.PartitionOf([]byte(name), partitions); !used[partition] {
			var family *rules.Family
			family, err = scenario.SmallFamily(name, fmt.Sprintf("S%d", i), "17:30", "17:40")
			if err == nil && len(families) == 1 {
				family, err = scenario.WithOtherKinds(family)
			}
			families, used[partition] = append(families, family), true
		}
	}
	return families, err
}

// sendMarket spreads the ticks evenly over a time, with the acts between them. Once hurry is closed, it waits no more.
func (t *trial) sendMarket(ctx context.Context, over time.Duration, hurry <-chan struct{}) error {
	const step = 100 * time.Millisecond
	sender, err := feed.NewSender(ctx, t.cluster)
	if err != nil {
		return err
	}
	defer sender.Close()
	ticks, began := t.scenario.Ticks, time.Now()
	atOnce := 1 + len(ticks)/int(1+over/step)
	return t.scenario.Play(func(tick int) error {
		if tick%atOnce == 0 {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-hurry:
			case <-time.After(time.Until(began.Add(time.Duration(tick/atOnce) * step))):
			}
		}
		if err := ticks[tick].Send(sender); err != nil || tick < len(ticks)-1 {
			return err
		}
		return sender.Flush()
	}, func(act *scenario.Act) error { return t.operate(ctx, *act) })
}

// during runs work while the market is sent over a time, and then sends what is left.
func (t *trial) during(ctx context.Context, over time.Duration, work func() error) error {
	hurry := make(chan struct{})
	var sending sync.WaitGroup
	sending.Go(func() {
		if err := t.sendMarket(ctx, over, hurry); err != nil {
			t.fail(fmt.Errorf("the feed: %w", err))
		}
	})
	if err := work(); err != nil {
		t.fail(err)
	}
	close(hurry)
	sending.Wait()
	return context.Cause(ctx)
}
