package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
	"github.com/divisor-index/divisor/internal/testing/chaos/judge"
)

const (
	// patience bounds each wait that is not measured.
	patience = 4 * time.Minute
	// lastReason is that of the last command that reaches the second site.
	lastReason = "the drill's last command"
)

// drill is one run, with two clusters of its own.
type drill struct {
	flags
	dir           string
	fail          context.CancelCauseFunc
	first, second *site
	market        *exchange.Exchange
	feed          *exchange.Feed
	before, after watcher // of the first site, and of the second
}

// watcher reads one site's topics.
type watcher struct {
	judge  *judge.Judge
	vendor *vendor
	stop   context.CancelFunc
}

func (d *drill) run(ctx context.Context) (err error) {
	ctx, d.fail = context.WithCancelCause(ctx)
	d.first = &site{bin: d.Bin, dir: filepath.Join(d.dir, "first")}
	d.second = &site{bin: d.Bin, dir: filepath.Join(d.dir, "second")}
	defer func() {
		if cause := context.Cause(ctx); cause != nil {
			err = cause
		}
		d.fail(nil)
		err = errors.Join(err, d.first.destroy(), d.second.destroy())
	}()
	for _, step := range []func(context.Context) error{d.openSites, d.openMarket, d.rehearse, d.loseFirstSite, d.finish} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// openSites gives the two journals different numbers of partitions, so that no offset or partition can carry over.
func (d *drill) openSites(ctx context.Context) error {
	var opening errgroup.Group
	for i, s := range []*site{d.first, d.second} {
		opening.Go(func() error { return errors.Join(os.Mkdir(s.dir, 0o755), s.open(ctx, int32(3-i))) })
	}
	if err := opening.Wait(); err != nil {
		return err
	}
	log.Printf("Apache Kafka at %s and %s", d.first.cluster.Brokers[0], d.second.cluster.Brokers[0])
	if err := errors.Join(d.startCopier(), d.startStandby()); err != nil {
		return err
	}
	return await(ctx, patience, func() error { return d.second.ready("standby") })
}

func (d *drill) openMarket(ctx context.Context) error {
	open := time.Now().Add(4 * time.Second).Truncate(time.Second)
	d.market = exchange.New(exchange.Options{Seed: d.Seed, Open: open, Length: 10 * time.Minute, Heartbeats: d.Heartbeats})
	d.feed = exchange.NewFeed(d.first.cluster, d.market)
	d.feed.Keeps = d.Feed == "resends"
	go func() { d.failIf(ctx, d.feed.Run(ctx)) }()
	d.before = d.watch(ctx, d.first)
	d.after = d.watch(ctx, d.second)
	_, err := feed.Atomically(ctx, d.first.cluster, d.market.Load)
	return err
}

func (d *drill) watch(ctx context.Context, s *site) watcher {
	w := watcher{judge: judge.New(d.market.Tape, d.market.Families), vendor: &vendor{levels: map[levelName]received{}}}
	ctx, w.stop = context.WithCancel(ctx)
	go func() { d.failIf(ctx, exchange.Follow(ctx, s.cluster, w.judge)) }()
	go func() { d.failIf(ctx, w.vendor.follow(ctx, s.cluster)) }()
	return w
}

// failIf ends the drill for the error of work that was not told to stop.
func (d *drill) failIf(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		d.fail(err)
	}
}

// rehearse runs both sites for a while, through an aborted transaction, a crash of the copying, and a command.
func (d *drill) rehearse(ctx context.Context) error {
	if _, err := d.first.divisor(ctx, "probe-mirror"); err != nil {
		return err
	}
	if err := d.awaitStandby(ctx, d.market.Open.Add(10*time.Second)); err != nil {
		return err
	}
	log.Print("the second site keeps up; killing the copier and the standby")
	if err := d.crashCopy(); err != nil {
		return err
	}
	long := d.market.Families[0]
	_, err := d.first.divisor(ctx, "command", "confirm_price", "--family", long.Name, "--isin", long.Holdings[0].ISIN, "--by", "drill", "--reason", lastReason)
	if err != nil {
		return err
	}
	if err := d.awaitStandby(ctx, time.Now()); err != nil {
		return err
	}
	return d.awaitStandby(ctx, time.Now().Add(5*time.Second))
}

// awaitStandby waits until the second site has a firm level stamped after a time, or its standby has given up.
func (d *drill) awaitStandby(ctx context.Context, since time.Time) error {
	return await(ctx, patience, func() error {
		err := d.after.judge.FirmSince(since)
		unready := d.second.ready("standby")
		if unready != nil && strings.Contains(unready.Error(), "the copy's partition") {
			d.fail(unready)
		}
		return errors.Join(err, unready)
	})
}

var (
	wholeUpTo = regexp.MustCompile(`(?m)^live-0 +(\S+) .*` + lastReason)
	sendFrom  = regexp.MustCompile(`Send the market data from (\S+) on`)
)

// loseFirstSite destroys the first site, and does what the runbook says.
func (d *drill) loseFirstSite(ctx context.Context) error {
	lostAt := time.Now()
	if err := d.first.destroy(); err != nil {
		return err
	}
	destroyedAt := time.Now()
	d.before.stop()
	log.Print("the first cluster is destroyed")
	said, err := d.promote(ctx)
	if err != nil {
		return err
	}
	promotedAt := time.Now()
	through, throughErr := timeIn(wholeUpTo, said)
	from, fromErr := timeIn(sendFrom, said)
	if err := errors.Join(throughErr, fromErr, d.feed.MoveTo(ctx, d.second.cluster, from)); err != nil {
		return err
	}
	if err := await(ctx, patience, func() error { return d.after.judge.FirmSince(promotedAt) }); err != nil {
		return err
	}
	firmAfter := time.Since(lostAt)
	log.Printf("the journal lost its last %.1f s; promote took %.1f s; every index was firm again %.1f s after the loss",
		destroyedAt.Sub(through).Seconds(), promotedAt.Sub(destroyedAt).Seconds(), firmAfter.Seconds())
	if firmAfter > d.Aim {
		return fmt.Errorf("the aim is a firm level within %s", d.Aim)
	}
	again, err := d.promote(ctx)
	if err == nil && !strings.HasSuffix(again, said) {
		err = fmt.Errorf("run again, promote says something else: %s", again)
	}
	return err
}

func (d *drill) promote(ctx context.Context) (string, error) {
	return d.second.divisor(ctx, append([]string{"promote", "--by", "drill", "--reason", "the first site is lost"}, d.origin()...)...)
}

func timeIn(pattern *regexp.Regexp, said string) (time.Time, error) {
	found := pattern.FindStringSubmatch(said)
	if found == nil {
		return time.Time{}, fmt.Errorf("promote has not said %s: %s", pattern, said)
	}
	return time.Parse(time.RFC3339Nano, found[1])
}

// finish waits for a close of the second site's own, compares the two sites as a vendor sees them, and audits.
func (d *drill) finish(ctx context.Context) error {
	end := d.market.NextClose(time.Now())
	if err := await(ctx, patience, func() error { return d.after.judge.Missing(end) }); err != nil {
		return err
	}
	counts, err := compare(d.before.vendor, d.after.vendor)
	if err != nil {
		return err
	}
	log.Printf("of the first site's levels, %d are the same in the same epoch, and %d were published anew, %d of those with other bytes",
		counts.same, counts.anew, counts.changed)
	tally := d.after.judge.Tally()
	log.Printf("%d firm levels and %d firm closes are the judge's; %d levels and %d closes were indicative, and %d of those levels differ",
		tally.FirmLevels, tally.FirmCloses, tally.IndicativeLevels, tally.IndicativeCloses, tally.Off)
	if d.Feed == "forgets" && tally.Off == 0 {
		return errors.New("no level lacked a lost trade, so the marks were not put to the test")
	}
	_, err = d.second.divisor(ctx, "audit", "--wait=1m")
	return errors.Join(err, d.logRepeats(ctx), d.second.ready("standby"))
}

// await returns the condition's last error if it does not hold in time.
func await(ctx context.Context, limit time.Duration, condition func() error) error {
	deadline := time.Now().Add(limit)
	for {
		err := condition()
		if err == nil || time.Now().After(deadline) || topics.Sleep(ctx, 100*time.Millisecond) != nil {
			return err
		}
	}
}
