package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/stream/core"
	stagecores "github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Trading days.
const (
	oneWeek   = 5
	oneMonth  = 21
	fiveYears = 1_260
)

// aged is a deployment that has published some days of closes.
type aged struct {
	*deployment
	days  []calendar.Date
	stock string // a constituent of the first index on the last day
	index string
}

// age times the commands that read the journal, about one day of a month's journal and of five years'.
// A day's cost depends on how long before it the last checkpoint is, so each figure is the mean of a week's days.
func age(ctx context.Context, r *rig) error {
	young, err := r.newAged(ctx, oneMonth)
	if err != nil {
		return err
	}
	defer young.remove(ctx)
	old, err := r.newAged(ctx, max(r.part(fiveYears), 2*oneMonth))
	if err != nil {
		return err
	}
	defer old.remove(ctx)
	t := newTable(fmt.Sprintf("Age: one day of a journal of %d days, and of %d", len(young.days), len(old.days)),
		"", "seconds", "old: seconds", "ratio", "CPU seconds", "old: CPU seconds", "ratio")
	var worst float64
	for _, work := range []struct {
		name      string
		arguments func(*aged, string) []string
		oldDays   []calendar.Date
	}{
		{"audit, in the last week", (*aged).audit, old.lastWeek()},
		{"audit, half-way", (*aged).audit, old.middleWeek()},
		{"explain, in the last week", (*aged).explain, old.lastWeek()},
		{"explain, half-way", (*aged).explain, old.middleWeek()},
		{"correct, in the last week", (*aged).correct, old.lastWeek()},
	} {
		var small, large series
		for range r.Runs {
			first, err := r.timeDays(ctx, young, young.lastWeek(), work.arguments)
			second, oldErr := r.timeDays(ctx, old, work.oldDays, work.arguments)
			if err := errors.Join(err, oldErr); err != nil {
				return err
			}
			small = append(small, first)
			large = append(large, second)
		}
		slower := ratio(large.seconds(), small.seconds())
		worst = max(worst, slower)
		t.row(work.name, small.seconds(), large.seconds(), slower, small.cpuSeconds(), large.cpuSeconds(), ratio(large.cpuSeconds(), small.cpuSeconds()))
	}
	t.end()
	printFigure("The largest ratio of times", worst)
	return r.auditWhole(ctx, old)
}

func (a *aged) lastWeek() []calendar.Date   { return a.days[len(a.days)-oneWeek:] }
func (a *aged) middleWeek() []calendar.Date { return a.days[len(a.days)/2:][:oneWeek] }

func (a *aged) audit(day string) []string   { return []string{"audit", "--from", day, "--to", day} }
func (a *aged) explain(day string) []string { return []string{"explain", a.index, day} }
func (a *aged) correct(day string) []string {
	return []string{"correct", "--cancel-trades", day + "/" + a.stock, "--by", "bench", "--reason", "a trial", "--dry-run"}
}

func (a *aged) flags() []string {
	return []string{"--brokers", strings.Join(a.Brokers, ","), "--topic-prefix", a.Prefix}
}

// timeDays returns the mean of a command about each of some days.
func (r *rig) timeDays(ctx context.Context, a *aged, days []calendar.Date, arguments func(*aged, string) []string) (outcome, error) {
	var took, cpu time.Duration
	for _, day := range days {
		each, used, err := timed(ctx, r.binary("divisor"), slices.Concat(arguments(a, day.String()), a.flags())...)
		if err != nil {
			return outcome{}, err
		}
		took += each
		cpu += used.cpu
	}
	count := time.Duration(len(days))
	return outcome{took: took / count, used: usages{"divisor": {cpu: cpu / count}}}, nil
}

// auditWhole fails unless every record and every checkpoint is as the journal gives it.
func (r *rig) auditWhole(ctx context.Context, a *aged) error {
	took, _, err := timed(ctx, r.binary("divisor"), append([]string{"audit"}, a.flags()...)...)
	if err != nil {
		return err
	}
	printFigure("Seconds for the whole audit of the old journal", took.Seconds())
	for _, topic := range []core.Topic{core.Journal, core.Closes, core.CheckpointStates} {
		size, err := a.bytesOn(ctx, topic)
		if err != nil {
			return err
		}
		printFigure("MB on its topic "+string(topic), float64(size)/1e6)
	}
	return nil
}

// newAged sends some days of closes through the stages.
func (r *rig) newAged(ctx context.Context, days int) (*aged, error) {
	families := builtIn()[:1]
	market := dailyCloses(days)
	market.Seed = seed
	market.Constituents = constituents
	dir := filepath.Join(r.dir, fmt.Sprint("age-", days))
	defer os.RemoveAll(dir)
	if err := simulate.Write(dir, families, market); err != nil {
		return nil, err
	}
	data, err := folder.Read(os.DirFS(dir), folder.Flags{}.Options(families))
	if err != nil {
		return nil, err
	}
	defer data.Close()
	d, err := r.deploy(ctx)
	if err != nil {
		return nil, err
	}
	last := data.Compositions[len(data.Compositions)-1]
	a := &aged{deployment: d, index: last.Index, stock: last.Members[0].ISIN.String()}
	for day := market.FirstDay; len(a.days) < days; day = families[0].Calendar.Next(day) {
		a.days = append(a.days, day)
	}
	return a, a.publish(ctx, families, data)
}

// publish runs the stages in this process until they have finished a folder.
func (a *aged) publish(ctx context.Context, families []*rules.Family, data *folder.Data) error {
	plan := &feed.Plan{Families: families, Data: data, WithMarket: true, WithoutPortfolios: true}
	_, err := feed.Atomically(ctx, a.Cluster, func(to feed.Destination) error { return errors.Join(plan.Reference(to), plan.Announce(to)) })
	if err != nil {
		return err
	}
	sender, err := feed.NewSender(ctx, a.Cluster)
	if err != nil {
		return err
	}
	defer sender.Close()
	running, stop := context.WithCancel(ctx)
	defer stop()
	stages, working := errgroup.WithContext(running)
	progress := new(runtime.Progress)
	for _, stage := range topology.Stages {
		stages.Go(func() error {
			return runtime.Run(working, stagecores.Of(stage.Name), a.Cluster, runtime.Options{Progress: progress})
		})
	}
	_, err = plan.Market(sender, func(pause feed.Pause) error {
		if !pause.Last {
			return working.Err()
		}
		return errors.Join(sender.Flush(), progress.Drain(working, a.Cluster))
	})
	stop()
	return errors.Join(err, stages.Wait())
}
