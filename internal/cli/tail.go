package cli

import (
	"context"
	"os"

	"github.com/divisor-index/divisor/internal/cli/tail"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
)

type tailCommand struct {
	Topic      string           `arg:"" enum:"${tail_topics}" help:"One of ${enum}."`
	Key        string           `placeholder:"TEXT" help:"Only the records of this index, stock or family, whichever the topic is keyed by."`
	JSON       bool             `name:"json" help:"Print JSON lines with every field, and not a table."`
	Follow     bool             `short:"f" help:"Go on printing until interrupted."`
	New        bool             `help:"Follow, and skip what the topic holds now."`
	Connection connect.Settings `embed:""`
}

func (tailCommand) Help() string {
	return `It prints committed records only, partition by partition, with times in UTC. Example:

    divisor tail levels --brokers localhost:9092 --key PX1 --new`
}

func (c *tailCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	options := tail.Options{Topic: core.Topic(c.Topic), Key: c.Key, JSON: c.JSON, Follow: c.Follow || c.New, New: c.New}
	return tail.Print(ctx, cluster, options, os.Stdout, os.Stderr)
}
