// Package replay runs a data folder through the five stages, over Kafka, inside one process.
// The stages are the same code as in a deployment. Only a window of records is in flight, so memory does not grow with the folder.
package replay

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/divisor-index/divisor/internal/avro/direct"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/embedded"
	"github.com/divisor-index/divisor/internal/stream/cores"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Options says what to run, and where.
type Options struct {
	Families   []*rules.Family
	Data       *folder.Data
	Connection connect.Settings // without brokers, an embedded one is used
	Partitions int32
	Out        string // the folder for the result files; none are written without it
	DailyFiles bool   // also write each day's reports there
	Progress   func(closed, first, last calendar.Date)

	WithCompositions bool // also write the data's compositions.csv and start.csv
	KeepHistory      bool // keep what Summary.History needs
	// ConsumeData lets Run take events and compositions out of Data, so that a long replay holds few of them at a time.
	ConsumeData bool
}

func (o *Options) showProgress(pause feed.Pause) {
	if o.Progress != nil {
		o.Progress(pause.Closed, o.Data.FirstDay, o.Data.LastDay)
	}
}

// ErrInterrupted ends a calculation that a signal has stopped.
var ErrInterrupted = errors.New("interrupted: no result file was written")

// Run returns an error if the replay did not reach its end. What the stages refused or stopped is in the summary.
func Run(ctx context.Context, options Options) (summary *Summary, err error) {
	plan, summary, err := prepare(&options)
	if err != nil {
		return nil, err
	}
	r := &run{Options: options, plan: plan}
	if r.files, err = newFiles(plan, summary, &options); err != nil {
		return nil, err
	}
	defer r.files.discard()
	disconnect, err := r.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, disconnect()) }()

	running, stop := context.WithCancel(ctx)
	defer stop()
	stages, working := errgroup.WithContext(running)
	for _, stage := range topology.Stages {
		stages.Go(func() error {
			return runtime.Run(working, cores.Of(stage.Name), r.cluster, r.stageOptions())
		})
	}
	err = r.send(working, summary)
	stop()
	if failed := stages.Wait(); failed != nil {
		return nil, failed
	}
	if ctx.Err() != nil {
		return nil, ErrInterrupted
	}
	if err != nil {
		return nil, err
	}
	return summary, r.files.finish()
}

var errNothingToCalculate = errors.New("there is nothing to calculate")

// prepare leaves out the families that have nothing to calculate.
func prepare(options *Options) (*feed.Plan, *Summary, error) {
	if err := feed.CheckCodes(options.Families); err != nil {
		return nil, nil, err
	}
	plan := &feed.Plan{Data: options.Data, WithMarket: true, WithoutPortfolios: !options.needsPortfolios(options.Data.FirstDay - 1)}
	summary := newSummary(options.Families, options.Data.Starts)
	summary.keepHistory = options.KeepHistory
	var due bool
	for _, family := range options.Families {
		starts := plan.Starts(family)
		for _, start := range starts {
			due = due || family.Calendar.Next(start.Date) <= options.Data.LastDay
		}
		if len(starts) > 0 {
			plan.Families = append(plan.Families, family)
		}
	}
	switch {
	case len(plan.Families) == 0:
		return nil, nil, fmt.Errorf("start.csv gives no index of these pipelines a start level, so %w", errNothingToCalculate)
	case !due:
		return nil, nil, fmt.Errorf("no price or trade is dated after the start date, so %w", errNothingToCalculate)
	}
	return plan, summary, nil
}

type run struct {
	Options
	plan     *feed.Plan
	broker   *embedded.Broker // nil with outside brokers
	cluster  *connect.Cluster
	progress runtime.Progress
	files    *files
}

// connect creates the run's own topics, so that it touches no deployment and no other run.
func (r *run) connect(ctx context.Context) (disconnect func() error, err error) {
	settings := r.Connection
	disconnect = func() error {
		cleaning, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
		defer cancel()
		if err := topology.Delete(cleaning, r.cluster); err != nil {
			return fmt.Errorf("deleting the topics that begin with %s: %w", r.cluster.Prefix, err)
		}
		return nil
	}
	if len(settings.Brokers) > 0 {
		settings.TopicPrefix += "run-" + strings.ToLower(rand.Text()[:12]) + "."
		if r.cluster, err = settings.Open(ctx); err != nil {
			return nil, err
		}
	} else {
		if r.broker, err = embedded.Start(embedded.Options{}); err != nil {
			return nil, err
		}
		disconnect = func() error { r.broker.Close(); return nil }
		r.cluster, err = r.broker.Settings().Open(ctx)
	}
	if err == nil {
		err = topology.Create(ctx, r.cluster, topology.Layout{TradesPartitions: r.Partitions, FamilyPartitions: r.Partitions})
	}
	if err != nil {
		return nil, errors.Join(err, disconnect())
	}
	return disconnect, nil
}

func (r *run) stageOptions() runtime.Options {
	options := runtime.Options{Progress: &r.progress, WithoutCheckpoints: true}
	if r.broker != nil { // It holds in memory all input since the last snapshot.
		options.ReplayFactor = 1
	}
	return options
}

func (r *run) holdBack() (*feed.HeldBack, error) {
	if !r.ConsumeData {
		return new(feed.HeldBack), nil
	}
	return r.plan.HoldBack()
}

func (r *run) send(ctx context.Context, summary *Summary) error {
	held, err := r.holdBack()
	if err != nil {
		return err
	}
	writer, err := feed.NewWriter(ctx, r.cluster)
	if err != nil {
		return err
	}
	_, err = writer.Atomically(ctx, func(to feed.Destination) error {
		return errors.Join(r.plan.Reference(to), r.plan.Announce(to))
	})
	if err != nil {
		return err
	}
	sender, err := feed.NewSender(ctx, r.cluster)
	if err != nil {
		return err
	}
	defer sender.Close()
	results, err := newReader(ctx, r.cluster, r.files, &r.Options)
	if err != nil {
		return err
	}
	defer results.client.Close()

	var settled feed.Pause
	unsent, err := r.plan.Market(sender, func(pause feed.Pause) error {
		if held.IsDue(pause) {
			direct.ForgetShared() // the members of the compositions sent so far
			_, err := writer.Atomically(ctx, func(to feed.Destination) error { return held.Send(to, pause) })
			if err != nil {
				return err
			}
		}
		if r.portfoliosAreDue(r.plan, pause) {
			// Settling first spares the days in flight their portfolios. The request then precedes the next day's prices.
			err := r.settle(ctx, sender, results, pause)
			if err == nil {
				_, err = writer.Atomically(ctx, r.plan.AskForPortfolios)
			}
			return err
		}
		if !r.windowIsFull(settled, pause) {
			return ctx.Err()
		}
		settled = pause
		return r.settle(ctx, sender, results, pause)
	})
	summary.noteUnsent(unsent)
	return err
}

// windowDays bounds a window of daily closes, whose results take far more memory than as many trades'.
const windowDays = 92

// windowIsFull reports whether the results must be taken at a pause, given the one at which they last were.
func (r *run) windowIsFull(settled, pause feed.Pause) bool {
	// Portfolios make a day's output many times larger than its input.
	if r.DailyFiles && pause.Closed-settled.Closed >= 7 {
		return true
	}
	days := pause.Closed - max(settled.Closed, r.Data.FirstDay)
	return pause.Last || pause.Records-settled.Records >= feed.Window || days >= windowDays
}

// settle waits for the results of all that was sent, writes them, and lets the embedded broker forget it all.
func (r *run) settle(ctx context.Context, sender *feed.Sender, results *reader, pause feed.Pause) error {
	if err := sender.Flush(); err != nil {
		return err
	}
	if err := r.progress.Drain(ctx, r.cluster); err != nil {
		return err
	}
	if err := results.read(ctx); err != nil {
		return err
	}
	r.files.write(pause)
	r.showProgress(pause)
	if r.broker == nil || pause.Last {
		return nil
	}
	return errors.Join(r.progress.Trim(r.cluster, r.broker.Trim), results.trim(r.broker))
}
