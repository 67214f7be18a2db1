package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os/exec"
	"time"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/testing/chaos/exchange"
	"github.com/divisor-index/divisor/internal/testing/chaos/judge"
	"github.com/divisor-index/divisor/internal/testing/chaos/proxy"
)

// liveTrial is a run on the wall clock.
type liveTrial struct {
	*trial
	market *exchange.Exchange
	feed   *exchange.Feed
	judge  *judge.Judge
	links  []*proxy.Proxy // by broker
}

// runLive is the part of a run that goes by the wall clock.
func (t *trial) runLive(ctx context.Context) error {
	l := &liveTrial{trial: t}
	defer l.closeLinks()
	if err := l.startBrokers(ctx); err != nil {
		return err
	}
	defer l.killReplicas()
	if err := l.startReplicas(ctx); err != nil {
		return err
	}
	if err := l.openMarket(ctx); err != nil {
		return err
	}
	if err := await(ctx, firmWithin, func() error { return l.judge.FirmSince(l.market.Open.Add(time.Millisecond)) }); err != nil {
		return fmt.Errorf("before any fault: %w", err)
	}
	if err := l.injectRounds(ctx); err != nil {
		return err
	}
	return l.finishLive(ctx)
}

func (l *liveTrial) closeLinks() {
	for _, link := range l.links {
		link.Close()
	}
}

func (l *liveTrial) startBrokers(ctx context.Context) error {
	arguments, err := l.startLinks()
	if err != nil {
		return err
	}
	if l.SmallDisk {
		disk, err := l.mountSmallDisk()
		if err != nil {
			return err
		}
		arguments = append(arguments, disk...)
	}
	return l.startCluster(ctx, arguments...)
}

// unmountSmallDisk lets the run's folder be removed. The brokers must have ended.
func (t *trial) unmountSmallDisk() {
	if t.SmallDisk {
		_ = exec.Command("umount", t.smallDisk()).Run() // it goes with the namespace in any case
	}
}

// openMarket loads the families, and starts the feed and a vendor. The sessions last far longer than the faults should.
func (l *liveTrial) openMarket(ctx context.Context) error {
	perFault := 9 * time.Second
	if !l.Heartbeats {
		perFault = 2 * time.Minute
	}
	l.market = exchange.New(exchange.Options{
		Seed:       l.Seed,
		Open:       time.Now().Add(4 * time.Second).Truncate(time.Second),
		Length:     min(5*time.Minute+time.Duration(l.Faults)*perFault, 10*time.Hour),
		Heartbeats: l.Heartbeats,
	})
	l.judge = judge.New(l.market.Tape, l.market.Families)
	l.feed = exchange.NewFeed(l.cluster, l.market)
	go func() { l.fail(l.feed.Run(ctx)) }()
	go func() { l.fail(exchange.Follow(ctx, l.cluster, l.judge)) }()
	_, err := feed.AtomicallyAsGiven(ctx, l.cluster, func(to feed.Destination) error {
		return l.market.Load(feed.AtVersion(version.Number(l.Version), to))
	})
	return err
}

// finishLive waits for all that is due, mends the closes that went without late records, audits, stops the stages,
// and has a second judge read the whole history.
func (l *liveTrial) finishLive(ctx context.Context) error {
	end := time.Now()
	if err := await(ctx, time.Minute, func() error { return l.judge.Missing(end) }); err != nil {
		return err
	}
	if err := l.correctLateCloses(ctx); err != nil {
		return err
	}
	// The journal keeps growing, so the audit needs the stages running to get all that they owe.
	if err := errors.Join(l.divisor(ctx, "audit", "--wait=1m"), l.awaitReady(ctx), l.stopReplicas()); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	defer cancel()
	second := judge.New(l.market.Tape, l.market.Families)
	err := exchange.ReadAll(ctx, l.cluster, second)
	if err := errors.Join(err, second.Missing(end)); err != nil {
		return err
	}
	tally := second.Tally()
	log.Printf("%d firm levels and %d firm closes are the judge's; %d levels and %d closes were indicative, and %d of those levels differ",
		tally.FirmLevels, tally.FirmCloses, tally.IndicativeLevels, tally.IndicativeCloses, tally.Off)
	return l.readLogs()
}

// correctLateCloses has the operator's one command mend each indicative close that differs from the judge's.
func (l *liveTrial) correctLateCloses(ctx context.Context) error {
	off := l.judge.OffCloses()
	if len(off) == 0 {
		return nil
	}
	arguments := []string{"correct", "--late-closes", "--yes", "--by", "chaos", "--reason", "the feed was late"}
	for family := range off {
		arguments = append(arguments, "--family", family)
	}
	if err := l.divisor(ctx, arguments...); err != nil {
		return err
	}
	return await(ctx, time.Minute, func() error {
		if left := l.judge.OffCloses(); len(left) > 0 {
			return fmt.Errorf("after the correction, the closes of %v still differ from the judge's", left)
		}
		return nil
	})
}
