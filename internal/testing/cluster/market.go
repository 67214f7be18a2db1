package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os/exec"
	"path/filepath"
	"sync"
	"time"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
	"github.com/divisor-index/divisor/internal/testing/chaos/judge"
	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
)

const (
	// sessionLength is far more than a story takes.
	sessionLength = 25 * time.Minute
	// lateness covers the feed's stalls on a busy machine, which version 1 cannot tell from a quiet market.
	lateness = 10 * time.Second
)

// market is a feed, and a vendor whose judge ends the run at the first level that is lost, doubled, or firm and wrong.
type market struct {
	*exchange.Exchange
	judge *judge.Judge
	close func()
}

// openMarket loads the families at the deployment's version, and starts the feed and the vendor.
func (r *release) openMarket(ctx context.Context) error {
	number, _, err := feed.DeploymentVersion(ctx, r.kafka)
	if err != nil {
		return err
	}
	m := &market{Exchange: exchange.New(exchange.Options{
		Seed:       r.Seed,
		Open:       time.Now().Add(15 * time.Second).Truncate(time.Second),
		Length:     sessionLength,
		Lateness:   lateness,
		Heartbeats: number > version.First,
	})}
	m.judge = judge.New(m.Tape, m.Families)
	_, err = feed.AtomicallyAsGiven(ctx, r.kafka, func(to feed.Destination) error { return m.Load(feed.AtVersion(number, to)) })
	if err != nil {
		return err
	}
	trading, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	start := func(work func() error) {
		running.Go(func() {
			err := work()
			if trading.Err() == nil {
				r.fail(err)
			}
		})
	}
	start(func() error { return exchange.NewFeed(r.kafka, m.Exchange).Run(trading) })
	start(func() error { return exchange.Follow(trading, r.kafka, m.judge) })
	m.close = func() {
		stop()
		running.Wait()
	}
	r.market = m
	return nil
}

func (r *release) closeMarket() {
	if r.market != nil {
		r.market.close()
	}
}

// awaitLevels waits for every level and close that is due by now, and for a later firm level of each index in session.
func (m *market) awaitLevels(ctx context.Context) error {
	now := time.Now()
	if now.Before(m.Open) {
		now = m.Open.Add(time.Second)
	}
	if !now.Before(m.Families[0].End) {
		return errors.New("the session ended before the story")
	}
	return kube.Await(ctx, patience, func() error { return errors.Join(m.judge.Missing(now), m.judge.FirmSince(now)) })
}

// judgeHistory has a new vendor read all that was published, and "divisor audit" calculate it again from the journal.
func (r *release) judgeHistory(ctx context.Context) error {
	end := time.Now()
	if err := r.market.awaitLevels(ctx); err != nil {
		return err
	}
	second := judge.New(r.market.Tape, r.market.Families)
	if err := errors.Join(exchange.ReadAll(ctx, r.kafka, second), second.Missing(end)); err != nil {
		return err
	}
	tally := second.Tally()
	log.Printf("  none lost or doubled: %d firm levels and %d firm closes are the judge's; %d levels and %d closes were indicative",
		tally.FirmLevels, tally.FirmCloses, tally.IndicativeLevels, tally.IndicativeCloses)
	audit := exec.CommandContext(ctx, filepath.Join(r.Bin, "divisor"), "audit", "--wait=2m", "--brokers", r.Brokers, "--topic-prefix", r.kafka.Prefix)
	said, err := audit.CombinedOutput()
	if err != nil {
		return fmt.Errorf("divisor audit: %w\n%s", err, said)
	}
	return nil
}
