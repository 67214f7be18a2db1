package main

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// session is a short trading day by the wall clock, with a level each second.
type session struct {
	*rig
	families        []*rules.Family
	tradesPerSecond int
	lead            time.Duration // for loading and starting, before the open
	settling        time.Duration // after the open, left out of the figures
	measured        time.Duration
	daysBefore      int // that the indices have been calculated for, each with a close alone; 0 if they start today
	agreed          agreed
}

// liveOutcome has, by kind of index, the milliseconds from the end of each level's lateness allowance until a consumer had it.
type liveOutcome struct {
	outcome
	delays  map[rules.Kind]figure
	opening float64 // the longest delay while settling
	sizes   sizes
}

func (s *session) run(ctx context.Context, e engine) (o liveOutcome, err error) {
	d, err := s.deploy(ctx)
	if err != nil {
		return o, err
	}
	defer d.remove(ctx)
	open := time.Now().Add(s.lead).Truncate(time.Second)
	families := opening(s.families, open, s.settling+s.measured)
	first := calendar.InstantOf(open).Date(families[0].Zone) - calendar.Date(s.daysBefore)
	if _, err := d.sendDays(ctx, families, first, s.daysBefore, tradesBefore); err != nil {
		return o, err
	}
	d.planClosesAlone(first, s.daysBefore)
	if err := d.loadReference(ctx); err != nil {
		return o, err
	}
	defer func() { err = errors.Join(err, e.stop()) }()
	if err := e.prepare(ctx, d, "wall"); err != nil {
		return o, err
	}
	if err := e.begin(ctx, d); err != nil {
		return o, err
	}
	if s.daysBefore > 0 {
		if err := new(answers).awaitCloses(ctx, d, open, s.daysBefore*countIndices(families)); err != nil {
			return o, err
		}
	}
	inbox := newInbox(s.levelsDue())
	if time.Now().After(open) {
		return o, fmt.Errorf("%s was not ready within %s: is the machine busy?", e, s.lead)
	}

	var got answers
	tasks, running := errgroup.WithContext(ctx)
	tasks.Go(func() error { return s.trade(running, d, open) })
	tasks.Go(func() error { return s.listen(running, d, open, inbox, &got, &o) })
	tasks.Go(func() (err error) { o.outcome, err = s.meter(running, e, open); return err })
	if err := errors.Join(tasks.Wait(), ctx.Err()); err != nil {
		return o, err
	}
	if err := got.awaitCloses(ctx, d, open, (1+s.daysBefore)*countIndices(families)); err != nil {
		return o, err
	}
	fmt.Fprintf(os.Stderr, "  %s: p99 %.0f ms, load average %s\n", e, o.delays[rules.Price].quantile(0.99), loadAverage())
	o.sizes, err = d.sizes(ctx)
	return o, errors.Join(err, s.agreed.check(e, got))
}

// tradesBefore is enough for each stock to trade on a day before the session.
const tradesBefore = 20 * stocks

// planClosesAlone leaves out the portfolios, and the intraday levels of some days.
func (d *deployment) planClosesAlone(first calendar.Date, days int) {
	d.plan.WithoutPortfolios = true
	d.plan.WithMarket = days > 0
	d.plan.Data.FirstDay = first
	d.plan.Data.LastDay = first + calendar.Date(days) - 1
}

// meter covers a whole number of seconds, each with its trades and its levels.
func (s *session) meter(ctx context.Context, e engine, open time.Time) (outcome, error) {
	from := open.Add(s.settling - 100*time.Millisecond)
	if err := sleepUntil(ctx, from); err != nil {
		return outcome{}, err
	}
	m, err := s.newMeter(e)
	if err != nil {
		return outcome{}, err
	}
	if err := sleepUntil(ctx, from.Add(s.measured)); err != nil {
		return outcome{}, err
	}
	return m.read()
}

// trade goes round the stocks at an even pace. Stamps follow the timetable, not the clock, so every run has the same levels.
func (s *session) trade(ctx context.Context, d *deployment, open time.Time) error {
	sender, err := feed.NewSender(ctx, d.Cluster)
	if err != nil {
		return err
	}
	defer sender.Close()
	seconds := int((s.settling + s.measured).Seconds())
	for n := range seconds * s.tradesPerSecond {
		at := open.Add(time.Duration(n) * time.Second / time.Duration(s.tradesPerSecond))
		if n%(s.tradesPerSecond/100) == 0 {
			err = sleepUntil(ctx, at.Add(10*time.Millisecond))
		}
		if second := n / s.tradesPerSecond; n%s.tradesPerSecond == 0 {
			err = errors.Join(err, sendRates(sender, calendar.InstantOf(at), second, second == seconds-1))
		}
		if err != nil {
			return err
		}
		stock := d.startCloses[n%stocks]
		if err := sender.Quote(&domain.Quote{ISIN: stock.ISIN, Time: calendar.InstantOf(at), Price: raised(stock.Price, (n/stocks*7+n%stocks)%41)}); err != nil {
			return err
		}
	}
	return sender.Flush()
}

func sendRates(to feed.Destination, at calendar.Instant, second int, fix bool) error {
	kind := domain.Spot
	if fix {
		kind = domain.Fix
	}
	return errors.Join(
		to.Rate(&domain.FXRate{Currency: "USD", Kind: kind, Time: at, Rate: raised(exact.Fixed{Lo: 1.12e18}, second%5)}),
		to.Rate(&domain.FXRate{Currency: market.GBP, Kind: kind, Time: at, Rate: raised(exact.Fixed{Lo: 0.85e18}, second%3)}))
}

func raised(f exact.Fixed, thousandths int) exact.Fixed {
	lo, carry := bits.Add64(f.Lo, uint64(thousandths)*1e15, 0)
	return exact.Fixed{Hi: f.Hi + carry, Lo: lo}
}

// listen notes when each level comes. It decodes most only after the close, so as to leave the cores to the engine.
func (s *session) listen(ctx context.Context, d *deployment, open time.Time, inbox *inbox, got *answers, o *liveOutcome) error {
	kinds := map[string]rules.Kind{}
	for _, family := range s.families {
		for _, index := range family.Indices {
			kinds[index.Code] = index.Kind
		}
	}
	o.delays = map[rules.Kind]figure{}
	var l schemas.Level
	unclosed := len(kinds)
	take := func(value []byte, came time.Time) error {
		if err := d.Codec.Decode(ctx, value, &l); err != nil {
			return err
		}
		delay := came.Sub(l.Time.Add(lateness)).Seconds() * 1000
		switch {
		case l.Time.Before(open) || !got.addLevel(&l, open):
		case l.Phase == schemas.StatusClosing:
			unclosed--
		case l.Time.Sub(open) <= s.settling:
			o.opening = max(o.opening, delay)
		default:
			o.delays[kinds[l.Index]] = append(o.delays[kinds[l.Index]], delay)
		}
		if got.levels == s.levelsDue() {
			return errEnough
		}
		return nil
	}
	end := open.Add(s.settling + s.measured + lateness + 900*time.Millisecond)
	return followValues(ctx, d, core.Levels, func(value []byte) error {
		now := time.Now()
		if now.Before(end) {
			inbox.add(value, now)
			return nil
		}
		if err := take(value, now); err != nil || unclosed > 0 {
			return err
		}
		return inbox.drain(take) // which takes seconds, so no level may be on its way
	})
}

// levelsDue counts the session's levels: one each second, and the close.
func (s *session) levelsDue() int {
	return countIndices(s.families) * int((s.settling+s.measured).Seconds()+1)
}
