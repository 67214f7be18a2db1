package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

type loadCommand struct {
	Pipeline   []string         `sep:"none" required:"" placeholder:"NAME|FILE" help:"cac, cac-pme, cac40-2009 or a YAML file; may be repeated."`
	Data       string           `placeholder:"DIR" help:"The data folder. Without it only the pipeline files are sent."`
	Partial    bool             `help:"The folder adds to data that was loaded earlier, so it need not be complete."`
	Market     bool             `help:"Also send the folder's trades, prices and rates, and move time through its last day."`
	CatchUp    bool             `help:"Then move time to now. Days without market data close at unchanged prices."`
	Wait       time.Duration    `default:"30s" env:"DIVISOR_WAIT" help:"How long to wait for price-calculator's answer, if it is running."`
	Forms      folder.Flags     `embed:""`
	Connection connect.Settings `embed:""`
}

func (loadCommand) Help() string {
	return `It sends the reference data, with the closes and rates that the indices start from. Loading the same rows again changes nothing.
On the wall clock, each day closes when its time comes, with whatever prices have arrived. For a deployment that gets its market data only from this command, start the stages with --clock=events. Example:

    divisor load --brokers localhost:9092 --pipeline cac --data mine/data --market`
}

func (c *loadCommand) Validate() error {
	if c.Data == "" && (c.Market || c.Partial) {
		return errors.New("--market and --partial need --data")
	}
	return nil
}

func (c *loadCommand) Run(ctx context.Context) error {
	cluster, families, err := connectWithFamilies(ctx, c.Connection, c.Pipeline)
	if err != nil {
		return err
	}
	plan := &feed.Plan{Families: families, Data: &folder.Data{}, WithMarket: c.Market}
	if c.Data != "" {
		options := c.Forms.Options(families)
		options.Partial = c.Partial
		if plan.Data, err = readFolder(c.Data, options); err != nil {
			return err
		}
		defer plan.Data.Close()
	}
	var catchUp calendar.Instant
	if c.CatchUp {
		catchUp = calendar.InstantOf(time.Now())
	}
	loaded, err := feed.Load(ctx, cluster, plan, catchUp, c.Wait)
	if err != nil {
		return err
	}
	if loaded.Unsent > 0 {
		fmt.Fprintf(os.Stderr, "note: %d trade(s) or status(es) after the last closing level were not sent\n", loaded.Unsent)
	}
	if last := plan.LastStart(); !c.Market && plan.Data.LastDay > last {
		fmt.Fprintln(os.Stderr, "note: the folder's market data, other than the closes that indices start from, were not sent: give --market for that")
	}
	for _, gap := range plan.Gaps(calendar.InstantOf(time.Now())) {
		fmt.Fprintln(os.Stderr, "warning:", gap)
	}
	return showOutcome(loaded.Outcome)
}
