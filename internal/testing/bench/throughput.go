package main

import (
	"context"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

const backlogTrades = 20_000_000

func throughput(ctx context.Context, r *rig) error { return catchUp(ctx, r, backlogTrades, 1) }

// ordinaryDays has a tenth of the trades in each interval. The work after fx-normaliser goes by intervals, and so weighs more.
func ordinaryDays(ctx context.Context, r *rig) error { return catchUp(ctx, r, backlogTrades/5, 2) }

func catchUp(ctx context.Context, r *rig, trades, days int) error {
	engines, err := r.engines(ctx)
	if err != nil {
		return err
	}
	b, err := r.newBacklog(ctx, builtIn(), r.part(trades), days)
	if err != nil {
		return err
	}
	defer b.remove(ctx)
	readers := map[string]series{}
	runs := make([]series, len(engines))
	var sizes sizes
	for range r.Runs {
		for _, reader := range []string{theFloor, theIdleConsumer} {
			o, err := b.drain(ctx, reader)
			if err != nil {
				return err
			}
			readers[reader] = append(readers[reader], o)
		}
		for i, e := range engines {
			o, err := b.run(ctx, e)
			if err == nil && i == 0 {
				sizes, err = b.sizes(ctx)
			}
			if err != nil {
				return err
			}
			runs[i] = append(runs[i], o)
		}
	}

	millions := float64(b.records) / 1e6
	t := newTable(fmt.Sprintf("Throughput: %s million trades over %d day(s), %d stocks, %d indices", number(millions), days, stocks, countIndices(b.plan.Families)),
		"", "seconds", "million trades/s", "CPU seconds", "million trades/CPU-s", "peak MB", "broker's CPU seconds")
	row := func(name any, s series) {
		t.row(name, s.seconds(), millions/s.seconds().median(), s.cpuSeconds(), millions/s.cpuSeconds().median(), s.megabytes(), s.brokerSeconds())
	}
	row("The floor", readers[theFloor])
	row("The do-nothing consumer", readers[theIdleConsumer])
	for i := len(engines) - 1; i >= 0; i-- {
		row(engines[i], runs[i])
	}
	ours := runs[0]
	for _, stage := range topology.Stages {
		t.row("  "+stage.Name, "", "", ours.only(stage.Name).cpuSeconds(), "", ours.only(stage.Name).megabytes(), "")
	}
	t.end(&b.agreed, sizes)
	printFigure("CPU time over the floor's", ratio(ours.cpuSeconds(), readers[theFloor].cpuSeconds()))
	printFigure("Rate over the do-nothing consumer's", ratio(readers[theIdleConsumer].seconds(), ours.seconds()))
	printFigure("The journal's size over the trades'", float64(sizes[core.Journal])/float64(sizes[core.Trades]))
	if len(runs) > 1 {
		printFigure("Trades per CPU-second over the peer's", ratio(runs[1].cpuSeconds(), ours.cpuSeconds()))
		printFigure("Memory over the peer's", ratio(ours.megabytes(), runs[1].megabytes()))
	}
	return nil
}

// sizes is the bytes of the large topics on the broker's disk, from which the sizing guide is worked out.
type sizes map[core.Topic]int64

var largeTopics = []core.Topic{core.Trades, core.Journal, core.Prices, core.Returns, core.Decrements, core.Levels}

func (s sizes) String() string {
	text := "MB on the broker's disk:"
	for _, topic := range largeTopics {
		text += fmt.Sprintf(" %s %s", topic, number(float64(s[topic])/1e6))
	}
	return text
}

func (d *deployment) sizes(ctx context.Context) (all sizes, err error) {
	all = sizes{}
	for _, topic := range largeTopics {
		all[topic], err = d.bytesOn(ctx, topic)
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// replicas gives each of the two stages work that it leads in. One process would use every core, so each replica has one thread.
func replicas(ctx context.Context, r *rig) error {
	if err := replicasOf(ctx, r, topology.FXNormaliser, builtIn(), r.part(backlogTrades)); err != nil {
		return err
	}
	return replicasOf(ctx, r, topology.PriceCalculator, madeUp(8, r.part(20)), r.part(backlogTrades/10))
}

func replicasOf(ctx context.Context, r *rig, stage string, families []*rules.Family, trades int) error {
	b, err := r.newBacklog(ctx, families, trades, 1)
	if err != nil {
		return err
	}
	defer b.remove(ctx)
	runs, err := b.inTurn(ctx, &stages{rig: r, scaled: stage, replicas: 1}, &stages{rig: r, scaled: stage, replicas: 2})
	if err != nil {
		return err
	}
	t := newTable(fmt.Sprintf("Replicas of %s: %d trades in a day, %d indices in %d families", stage, b.records, countIndices(families), len(families)),
		"replicas", "seconds", "gain", "its CPU seconds", "its CPU ns/trade", "all stages' CPU seconds", "broker's CPU seconds")
	for i, s := range runs {
		own := s.only(stage).cpuSeconds()
		t.row(i+1, s.seconds(), ratio(runs[0].seconds(), s.seconds()), own, own.median()*1e9/float64(b.records), s.cpuSeconds(), s.brokerSeconds())
	}
	t.end(&b.agreed)
	return nil
}
