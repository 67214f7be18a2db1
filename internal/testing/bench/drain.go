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

// The readers that calculate nothing.
const (
	theFloor        = "floor"
	theIdleConsumer = "consumer"
)

// drainCommand reads a topic and only counts its records.
type drainCommand struct {
	Brokers []string `arg:"" sep:","`
	Topic   string   `required:""`
	Records int      `required:""`
	As      string   `required:"" enum:"floor,consumer"`
}

// Run prints the time from the first request to the last record, and what the process took meanwhile.
func (c *drainCommand) Run(ctx context.Context) error {
	before, err := usageOf(os.Getpid())
	if err != nil {
		return err
	}
	began := time.Now()
	client, err := kgo.NewClient(kgo.SeedBrokers(c.Brokers...), kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.FetchMaxWait(50*time.Millisecond))
	if err != nil {
		return err
	}
	defer client.Close()
	read := c.consume
	if c.As == theFloor {
		read = readFloor
	}
	records, err := read(ctx, client, c.Topic)
	if err != nil {
		return err
	}
	if records < c.Records {
		return fmt.Errorf("it read %d records of %d", records, c.Records)
	}
	took := time.Since(began)
	used, err := usageOf(os.Getpid())
	fmt.Println(int64(took), int64(used.cpu-before.cpu), used.peak)
	return err
}

// consume is the do-nothing consumer: franz-go with default settings, reading committed records.
func (c *drainCommand) consume(ctx context.Context, client *kgo.Client, topic string) (read int, err error) {
	client.AddConsumeTopics(topic)
	for read < c.Records {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return 0, err
		}
		read += fetches.NumRecords()
	}
	return read, nil
}

// drain runs one of those readers on a backlog, in a process of its own.
func (b *backlog) drain(ctx context.Context, reader string) (o outcome, err error) {
	self, err := os.Executable()
	if err != nil {
		return o, err
	}
	before, err := usageOf(b.brokerPID)
	if err != nil {
		return o, err
	}
	text, err := output(ctx, self, "drain", strings.Join(b.Brokers, ","), "--topic", b.Topic(core.Trades), "--records", fmt.Sprint(b.records), "--as", reader)
	if err != nil {
		return o, err
	}
	var used usage
	if _, err := fmt.Sscan(text, &o.took, &used.cpu, &used.peak); err != nil {
		return o, err
	}
	after, err := usageOf(b.brokerPID)
	o.used = usages{reader: used}
	o.broker = after.cpu - before.cpu
	return o, err
}
