package main

import (
	"context"
	"fmt"
	"time"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

type liveSeries []liveOutcome

func (s liveSeries) outcomes() (all series) {
	for _, o := range s {
		all = append(all, o.outcome)
	}
	return all
}

// pooled returns the delays of all runs together: one run has too few intervals for a 99th percentile.
func (s liveSeries) pooled(kind rules.Kind) (delays figure) {
	for _, o := range s {
		delays = append(delays, o.delays[kind]...)
	}
	return delays
}

func (s liveSeries) delayRows(t table, who fmt.Stringer) {
	for _, kind := range []rules.Kind{rules.Price, kinds.Net, kinds.Decrement} {
		var each figure
		for _, o := range s {
			each = append(each, o.delays[kind].quantile(0.99))
		}
		all := s.pooled(kind)
		t.row(who, kind, len(all), all.median(), all.quantile(0.99), all.quantile(1), each)
	}
}

func newDelayTable(title string) table {
	return newTable(title, "", "index", "levels", "median ms", "p99 ms", "most ms", "p99 of each run")
}

func cores(o outcome) float64       { return o.used.total().cpu.Seconds() / o.took.Seconds() }
func brokerCores(o outcome) float64 { return o.broker.Seconds() / o.took.Seconds() }

func latency(ctx context.Context, r *rig) error {
	engines, err := r.engines(ctx)
	if err != nil {
		return err
	}
	s := &session{
		rig: r, families: builtIn(), tradesPerSecond: 100_000,
		lead: 5 * time.Second, settling: 5 * time.Second, measured: time.Duration(r.part(34)) * time.Second,
	}
	runs := make([]liveSeries, len(engines))
	for range r.Runs {
		for i, e := range engines {
			o, err := s.run(ctx, e)
			if err != nil {
				return err
			}
			runs[i] = append(runs[i], o)
		}
	}
	t := newDelayTable(fmt.Sprintf("Latency: %d trades a second, %d indices, a level each second for %s a run", s.tradesPerSecond, countIndices(s.families), s.measured))
	notes := []any{&s.agreed}
	for i, e := range engines {
		runs[i].delayRows(t, e)
		all := runs[i].outcomes()
		notes = append(notes, fmt.Sprintf("%s took %s cores and %s MB, and the broker %s cores.", e, all.of(cores), all.megabytes(), all.of(brokerCores)))
	}
	t.end(append(notes, runs[0][0].sizes)...)
	for _, kind := range []rules.Kind{rules.Price, kinds.Decrement} {
		p99 := runs[0].pooled(kind).quantile(0.99)
		printFigure(fmt.Sprintf("p99 of a %s index, ms", kind), p99)
		if len(runs) > 1 {
			printFigure("  over the peer's", p99/runs[1].pooled(kind).quantile(0.99))
		}
	}
	return nil
}

func manyIndices(ctx context.Context, r *rig) error {
	families := madeUp(r.part(125), 200)
	s := &session{
		rig: r, families: families, tradesPerSecond: 10_000, daysBefore: 1,
		lead: 30*time.Second + time.Duration(len(families))*time.Second/2, settling: 10 * time.Second, measured: time.Duration(r.part(20)) * time.Second,
	}
	launch := *s
	launch.daysBefore = 0
	launch.measured = time.Second
	var runs liveSeries
	var openings figure
	ours := &stages{rig: r}
	for range r.Runs {
		o, err := s.run(ctx, ours)
		if err != nil {
			return err
		}
		runs = append(runs, o)
		openings = append(openings, o.opening)
	}
	all := runs.outcomes()
	t := newTable(fmt.Sprintf("Many indices: %d in %d families, each with a level each second for %s a run", countIndices(s.families), len(s.families), s.measured),
		"", "cores", "peak MB")
	for _, stage := range topology.Stages {
		t.row(stage.Name, all.only(stage.Name).of(cores), all.only(stage.Name).megabytes())
	}
	t.row("All stages", all.of(cores), all.megabytes())
	t.row("The broker", all.of(brokerCores), "")
	t.end(&s.agreed, runs[0].sizes)
	t = newDelayTable("Their delays")
	runs.delayRows(t, ours)
	t.end(fmt.Sprintf("The longest in the first %s, which include the overnight steps: %s ms.", s.settling, openings))
	longest := openings.quantile(1)
	for kind := range runs[0].delays {
		longest = max(longest, runs.pooled(kind).quantile(1))
	}
	printFigure("The longest delay, the day's first levels included, ms", longest)
	printFigure("Cores, with the broker's", all.of(func(o outcome) float64 { return cores(o) + brokerCores(o) }).median())
	launched, err := launch.run(ctx, ours)
	if err == nil {
		printFigure("The longest delay on a day when every index starts, ms", launched.opening)
	}
	return err
}
