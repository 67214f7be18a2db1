package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/message"
)

type importCommand struct {
	Data       string           `required:"" placeholder:"DIR" help:"A folder that export wrote without --follow. For the other kind, see promote."`
	By         string           `default:"divisor import" placeholder:"NAME" help:"Who imports, for the journal."`
	Reason     string           `default:"an export is imported" placeholder:"TEXT" help:"Why."`
	Spread     []archive.Spread `sep:"none" placeholder:"FAMILY=N,..." help:"Put a family on these partitions, if its history then comes out the same; may be repeated."`
	Connection connect.Settings `embed:""`
}

func (importCommand) Help() string {
	return `The topics must exist and be empty. Once they run, the stages publish the whole history again. Example:

    divisor topics create --brokers new:9092
    divisor import --brokers new:9092 --data journal-2026-03-27`
}

func (c *importCommand) Validate() error { return checkWhoAndWhy(c.By, c.Reason) }

func (c *importCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	manifest, report, err := archive.Import(ctx, cluster, c.Data, message.Promotion{By: c.By, Reason: c.Reason}, c.Spread...)
	if err != nil {
		return err
	}
	fmt.Printf("%d entries are in the journal.\n", manifest.Entries())
	report.Print(os.Stdout)
	if report.SendFrom() != 0 {
		fmt.Println("Do that before fx-normaliser starts.")
	}
	return nil
}
