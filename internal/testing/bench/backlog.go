package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// firstDay begins four weeks without a holiday, of which the peer knows none.
var firstDay = calendar.NewDate(2026, time.March, 2)

// backlog is some days of market data that wait in Kafka.
type backlog struct {
	*rig
	*deployment
	days    int
	records int // of trades, without heartbeats
	agreed  agreed
}

func (r *rig) newBacklog(ctx context.Context, families []*rules.Family, trades, days int) (*backlog, error) {
	return r.newNamedBacklog(ctx, byISIN, families, trades, days)
}

func (r *rig) newNamedBacklog(ctx context.Context, names naming, families []*rules.Family, trades, days int) (*backlog, error) {
	d, err := r.deploy(ctx)
	if err != nil {
		return nil, err
	}
	d.names = names
	b := &backlog{rig: r, deployment: d, days: days}
	b.records, err = d.sendDays(ctx, families, firstDay, days, trades/days)
	return b, err
}

// sendDays sends the market data of the start date and of some days after it, and keeps their reference data as the plan.
func (d *deployment) sendDays(ctx context.Context, families []*rules.Family, first calendar.Date, days, tradesPerDay int) (records int, err error) {
	sender, err := feed.NewSender(ctx, d.Cluster)
	if err != nil {
		return 0, err
	}
	defer sender.Close()
	records, err = d.simulateDays(ctx, sender, families, first, days, tradesPerDay)
	if err != nil {
		return 0, err
	}
	return records, sender.Flush()
}

// simulateDays is sendDays for any destination.
func (d *deployment) simulateDays(ctx context.Context, sender feed.Destination, families []*rules.Family, first calendar.Date, days, tradesPerDay int) (records int, err error) {
	market, err := simulate.New(families, simulate.Options{
		Seed: seed, Stocks: stocks, Constituents: constituents, FirstDay: first, TradesPerDay: tradesPerDay,
	})
	if err != nil {
		return 0, err
	}
	d.plan = &feed.Plan{Families: families, Data: &folder.Data{}}
	for range 1 + days {
		day := market.Next()
		collect(d.plan.Data, &day.Announced)
		for tick := range day.Ticks() {
			if tick.IsRate() {
				err = sender.Rate(&tick.Rate)
			} else {
				err, records = sender.Quote(d.names.inFeed(tick.Quote)), records+1
			}
			if err != nil {
				return 0, err
			}
		}
		d.startCloses = day.Closes()
		if day.CloseOnly {
			for _, c := range d.startCloses {
				quote := domain.Quote{ISIN: c.ISIN, Kind: domain.OfficialClose, Time: day.Closing - 1, Price: c.Price}
				err = errors.Join(err, sender.Quote(d.names.inFeed(quote)))
				records++
			}
		}
		if err := errors.Join(err, feed.Heartbeat(sender, day.Closing), ctx.Err()); err != nil {
			return 0, err
		}
	}
	d.names.inFiles(d.plan.Data)
	return records, nil
}

// run times an engine from its first trade until a read-committed consumer has every close.
func (b *backlog) run(ctx context.Context, e engine) (o outcome, err error) {
	if err := b.reset(ctx); err != nil {
		return o, err
	}
	var got answers
	open := firstDay.UTC()
	o, err = b.measure(ctx, e, func() error { return got.awaitCloses(ctx, b.deployment, open, b.days*countIndices(b.plan.Families)) })
	if err != nil {
		return o, fmt.Errorf("%s: %w", e, err)
	}
	fmt.Fprintf(os.Stderr, "  %s: %.2f s, load average %s\n", e, o.took.Seconds(), loadAverage())
	var level schemas.Level
	err = topics.Read(ctx, b.Cluster, func(r *kgo.Record) error {
		err := b.Codec.Decode(ctx, r.Value, &level)
		if err == nil {
			got.addLevel(&level, open)
		}
		return err
	}, core.Levels)
	if err != nil {
		return o, err
	}
	return o, b.agreed.check(e, got)
}

func (b *backlog) measure(ctx context.Context, e engine, wait func() error) (o outcome, err error) {
	defer func() { err = errors.Join(err, e.stop()) }()
	if err := e.prepare(ctx, b.deployment, "events"); err != nil {
		return o, err
	}
	if err := e.begin(ctx, b.deployment); err != nil {
		return o, err
	}
	m, err := b.newMeter(e)
	if err != nil {
		return o, err
	}
	if err := wait(); err != nil {
		return o, err
	}
	return m.read()
}

// inTurn runs each engine once in each round, so that a drift of the machine's speed touches them alike.
func (b *backlog) inTurn(ctx context.Context, engines ...engine) ([]series, error) {
	all := make([]series, len(engines))
	for range b.Runs {
		for i, e := range engines {
			o, err := b.run(ctx, e)
			if err != nil {
				return nil, err
			}
			all[i] = append(all[i], o)
		}
	}
	return all, nil
}
