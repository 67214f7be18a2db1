package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
)

const thirtyYears = 7_670 // trading days

// replay times `divisor run` on a made-up folder, from its start to its exit. Its embedded broker is in the figures.
func (r *rig) replay(ctx context.Context, families []*rules.Family, market simulate.Options) (runs series, err error) {
	dir, err := os.MkdirTemp(r.dir, "replay-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	data, out := filepath.Join(dir, "data"), filepath.Join(dir, "out")
	market.Seed, market.Constituents = seed, constituents
	if err := simulate.Write(data, families, market); err != nil {
		return nil, err
	}
	arguments := []string{"run", "--data", data, "--out", out}
	for _, family := range families {
		path := filepath.Join(dir, family.Name+".yaml")
		if err := os.WriteFile(path, []byte(family.Source), 0o644); err != nil {
			return nil, err
		}
		arguments = append(arguments, "--pipeline", path)
	}
	var first []byte
	for range r.Runs {
		took, used, err := timed(ctx, r.binary("divisor"), arguments...)
		if err != nil {
			return nil, err
		}
		fmt.Fprintf(os.Stderr, "  divisor run: %.2f s, load average %s\n", took.Seconds(), loadAverage())
		closes, err := os.ReadFile(filepath.Join(out, "closes.csv"))
		switch got, due := bytes.Count(closes, []byte("\n"))-1, market.Days*countIndices(families); {
		case err != nil:
			return nil, err
		case got != due:
			return nil, fmt.Errorf("closes.csv has %d closes, and %d are due", got, due)
		case first != nil && !bytes.Equal(closes, first):
			return nil, errors.New("the runs disagree on closes.csv")
		}
		first, runs = closes, append(runs, outcome{took: took, used: usages{"divisor": used}})
	}
	return runs, nil
}

// dailyCloses has dividends, a corporate action each day and new compositions each quarter.
func dailyCloses(days int) simulate.Options {
	return simulate.Options{Stocks: 400, FirstDay: calendar.NewDate(1996, time.January, 2), Days: days, Actions: true, ReviewEvery: 63}
}

// replayCloses does not run the same number of days twice, for history and for growth.
func (r *rig) replayCloses(ctx context.Context, days int) (runs series, err error) {
	if r.histories[days] == nil {
		r.histories[days], err = r.replay(ctx, builtIn(), dailyCloses(days))
	}
	return r.histories[days], err
}

func history(ctx context.Context, r *rig) error {
	market, families := dailyCloses(r.part(thirtyYears)), builtIn()
	runs, err := r.replayCloses(ctx, market.Days)
	if err != nil {
		return err
	}
	t := newTable(fmt.Sprintf("History: %d daily closes of %d stocks and %d indices", market.Days, market.Stocks, countIndices(families)),
		"", "seconds", "CPU seconds", "peak MB")
	t.row("divisor run", runs.seconds(), runs.cpuSeconds(), runs.megabytes())
	t.end("All runs wrote the same closes.csv.")
	return nil
}

// growth does each kind of work at a size, and at ten times that.
func growth(ctx context.Context, r *rig) error {
	trading := func(trades, days int) simulate.Options {
		return simulate.Options{Stocks: stocks, FirstDay: firstDay, Days: days, TradesPerDay: trades}
	}
	deployed := func(trades, days int) (series, error) {
		b, err := r.newBacklog(ctx, builtIn(), trades*days, days)
		if err != nil {
			return nil, err
		}
		defer b.remove(ctx)
		runs, err := b.inTurn(ctx, &stages{rig: r})
		if err != nil {
			return nil, err
		}
		return runs[0], nil
	}
	trades, few := r.part(1_000_000), r.part(200_000)
	t := newTable("Growth: ten times the work", "", "size", "seconds", "ten times: seconds", "ratio", "peak MB", "ten times: peak MB", "ratio")
	var worst float64
	for _, work := range []struct {
		name string
		size int
		run  func(size int) (series, error)
	}{
		{"divisor run: trades in a day", trades, func(n int) (series, error) { return r.replay(ctx, builtIn(), trading(n, 1)) }},
		{fmt.Sprintf("divisor run: days of %d trades", few), 1, func(n int) (series, error) { return r.replay(ctx, builtIn(), trading(few, n)) }},
		{"divisor run: days of closes", r.part(thirtyYears / 10), func(n int) (series, error) { return r.replayCloses(ctx, n) }},
		{"divisor run: indices", 4 * r.part(25), func(n int) (series, error) { return r.replay(ctx, madeUp(1, n/4), trading(few, 1)) }},
		{"the stages: trades in a day", trades, func(n int) (series, error) { return deployed(n, 1) }},
		{fmt.Sprintf("the stages: days of %d trades", trades), 1, func(n int) (series, error) { return deployed(trades, n) }},
	} {
		small, err := work.run(work.size)
		if err != nil {
			return err
		}
		large, err := work.run(10 * work.size)
		if err != nil {
			return err
		}
		slower := ratio(large.seconds(), small.seconds())
		worst = max(worst, slower)
		t.row(work.name, work.size, small.seconds(), large.seconds(), slower, small.megabytes(), large.megabytes(), ratio(large.megabytes(), small.megabytes()))
	}
	t.end("The runs of each size agree on their closes.")
	printFigure("The largest ratio of times", worst)
	return nil
}
