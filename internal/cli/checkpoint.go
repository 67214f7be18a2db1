package cli

import (
	"context"
	"fmt"

	"github.com/divisor-index/divisor/internal/cli/correct"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
)

type checkpointCommand struct {
	Family     []string         `placeholder:"NAME" help:"Only this family; may be repeated."`
	New        bool             `help:"Go on from each family's last checkpoint, and leave the earlier days unread."`
	Connection connect.Settings `embed:""`
}

func (checkpointCommand) Help() string {
	return `The stages write checkpoints by themselves. This is for days of version 1, for a spread family, and after an audit has found one unsound. It changes nothing that is published, and the deployment may be running. Example:

    divisor checkpoint --brokers localhost:9092`
}

func (c *checkpointCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	families, err := correct.Families(ctx, cluster, c.Family)
	if err != nil {
		return err
	}
	options := checkpoint.WriteOptions{OnlyNew: c.New}
	for _, family := range families {
		options.Families = append(options.Families, family.Name)
	}
	written, err := checkpoint.Write(ctx, cluster, options)
	if err != nil {
		return err
	}
	fmt.Printf("%d checkpoint(s) were added, %d verified and kept, and %d removed.\n", written.Added, written.Kept, written.Removed)
	return nil
}
