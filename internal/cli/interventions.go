package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/divisor-index/divisor/internal/cli/interventions"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

type interventionsCommand struct {
	From       calendar.Date    `placeholder:"YYYY-MM-DD" help:"The first day, in UTC. By default the journal's first."`
	To         calendar.Date    `placeholder:"YYYY-MM-DD" help:"The last one. By default the journal's last."`
	Family     []string         `placeholder:"NAME" help:"Only this family; may be repeated."`
	Format     string           `enum:"table,csv" default:"table" help:"One of ${enum}."`
	Signatures string           `placeholder:"DIR" help:"Also write what was signed and the signatures, for ssh-keygen -Y verify."`
	Connection connect.Settings `embed:""`
}

func (interventionsCommand) Help() string {
	return `It only reads, and runs the whole journal to find what was taken and refused. Example:

    divisor interventions --brokers localhost:9092 --from 2026-01-01 --to 2026-03-31 --format csv`
}

func (c *interventionsCommand) Validate() error {
	if c.To != 0 && c.To < c.From {
		return errors.New("--to is before --from")
	}
	return nil
}

func (c *interventionsCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	options := interventions.Options{Families: c.Family, KeepsText: c.Signatures != ""}
	if c.From != 0 {
		options.From = c.From.UTC()
	}
	if c.To != 0 {
		options.Before = (c.To + 1).UTC()
	}
	all, unusable, err := interventions.List(ctx, cluster, options)
	if err != nil {
		return err
	}
	if unusable > 0 {
		fmt.Fprintf(os.Stderr, "note: %d record(s) in the journal are no usable entry, and were passed over as the stages do\n", unusable)
	}
	if c.Signatures != "" {
		if err := interventions.WriteSignatures(c.Signatures, all); err != nil {
			return err
		}
	}
	if c.Format == "csv" {
		return interventions.WriteCSV(os.Stdout, all)
	}
	return interventions.Print(os.Stdout, all)
}
