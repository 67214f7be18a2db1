package cli

import (
	"context"
	"fmt"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

type importCommand struct {
	Data       string           `required:"" placeholder:"DIR" help:"A folder that export wrote."`
	Connection connect.Settings `embed:""`
}

func (importCommand) Help() string {
	return `The topics must exist and be empty. Once they run, the stages publish the whole history again. Example:

    divisor topics create --brokers new:9092
    divisor import --brokers new:9092 --data journal-2026-03-27`
}

func (c *importCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	manifest, err := archive.Import(ctx, cluster, c.Data)
	if err != nil {
		return err
	}
	fmt.Printf("%d entries are in the journal.\n", manifest.Entries())
	if manifest.Through != "" {
		fmt.Printf("Send the market data from %s on before fx-normaliser starts.\n", terminal.Text(manifest.Through))
	}
	return nil
}
