package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

type exportCommand struct {
	Out        string           `required:"" placeholder:"DIR" help:"The folder to write. It must be empty or new."`
	Connection connect.Settings `embed:""`
}

func (exportCommand) Help() string {
	return `The deployment may be running. Example:

    divisor export --brokers localhost:9092 --out journal-2026-03-27`
}

func (c *exportCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	manifest, err := archive.Export(ctx, cluster, c.Out)
	if err != nil {
		return err
	}
	fmt.Printf("%s holds %d entries.\n", c.Out, manifest.Entries())
	if manifest.LeftOut > 0 {
		fmt.Fprintf(os.Stderr, "note: %d record(s) that the stages reject unread were left out: see the topic rejects\n", manifest.LeftOut)
	}
	return nil
}
