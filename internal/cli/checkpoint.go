package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/cli/correct"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/checkpoint"
)

type checkpointCommand struct {
	Family     []string         `placeholder:"NAME" xor:"families" help:"Only this family; may be repeated."`
	New        bool             `help:"Go on from each family's last checkpoint, and leave the earlier days unread."`
	Spread     bool             `xor:"families" help:"Only the families that are spread, if there are any."`
	Connection connect.Settings `embed:""`
}

func (checkpointCommand) Help() string {
	return `The stages write checkpoints by themselves. This is for days of version 1, after an audit has found one unsound, and for spread families, for which the chart runs it each night. It changes nothing that is published, and the deployment may be running. Example:

    divisor checkpoint --brokers localhost:9092`
}

func (c *checkpointCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	names, err := c.familyNames(ctx, cluster)
	if err != nil {
		return err
	}
	if len(names) == 0 {
		fmt.Println("No family is spread, so there is nothing to write.")
		return nil
	}
	written, err := checkpoint.Write(ctx, cluster, checkpoint.WriteOptions{Families: names, OnlyNew: c.New})
	if err != nil {
		return err
	}
	fmt.Printf("%d checkpoint(s) were added, %d verified and kept, and %d removed.\n", written.Added, written.Kept, written.Removed)
	return nil
}

// familyNames returns the families that the flags choose. Only --spread can leave none.
func (c *checkpointCommand) familyNames(ctx context.Context, cluster *connect.Cluster) (names []string, err error) {
	if !c.Spread {
		families, err := correct.Families(ctx, cluster, c.Family)
		for _, family := range families {
			names = append(names, family.Name)
		}
		return names, err
	}
	deployed, err := feed.Deployed(ctx, cluster)
	for name, family := range deployed {
		if len(family.Partitions) > 0 {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, err
}
