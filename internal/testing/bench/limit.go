package main

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/stream/core"
)

// drainCommand is the limit: a franz-go consumer with default settings that reads committed records and only counts them.
type drainCommand struct {
	Brokers []string `arg:"" sep:","`
	Topic   string   `required:""`
	Records int      `required:""`
}

// Run prints the time from the first request to the last record, and what the process took.
func (c *drainCommand) Run(ctx context.Context) error {
	began := time.Now()
	client, err := kgo.NewClient(kgo.SeedBrokers(c.Brokers...), kgo.ConsumeTopics(c.Topic), kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.FetchMaxWait(50*time.Millisecond))
	if err != nil {
		return err
	}
	defer client.Close()
	for read := 0; read < c.Records; {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return err
		}
		read += fetches.NumRecords()
	}
	took := time.Since(began)
	used, err := usageOf(os.Getpid())
	fmt.Println(int64(took), int64(used.cpu), used.peak)
	return err
}

// drain runs the limit on a backlog, in a process of its own.
func (b *backlog) drain(ctx context.Context) (o outcome, err error) {
	self, err := os.Executable()
	if err != nil {
		return o, err
	}
	before, err := usageOf(b.brokerPID)
	if err != nil {
		return o, err
	}
	text, err := output(ctx, self, "drain", strings.Join(b.Brokers, ","), "--topic", b.Topic(core.Trades), "--records", fmt.Sprint(b.records))
	if err != nil {
		return o, err
	}
	var used usage
	if _, err := fmt.Sscan(text, &o.took, &used.cpu, &used.peak); err != nil {
		return o, err
	}
	after, err := usageOf(b.brokerPID)
	o.used, o.broker = usages{"consumer": used}, after.cpu-before.cpu
	return o, err
}
