package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/cli/rehearse"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/message"
)

type loadCommand struct {
	Pipeline        []string         `sep:"none" required:"" placeholder:"NAME|FILE" help:"cac, cac-pme, cac40-2009 or a YAML file; may be repeated."`
	Data            string           `placeholder:"DIR" help:"The data folder. Without it only the pipeline files are sent."`
	Partial         bool             `help:"The folder adds to data that was loaded earlier, so it need not be complete."`
	Market          bool             `help:"Also send the folder's trades, prices and rates, and move time through its last day."`
	From            time.Time        `placeholder:"TIME" help:"After a promotion: send only the market data from this time on, such as 2026-03-27T10:15:00Z, behind a heartbeat that vouches for all that follows. Without --market, only that heartbeat."`
	CatchUp         bool             `help:"Then move time to now. Days without market data close at unchanged prices."`
	MarketOnly      bool             `help:"Send only what --market and --catch-up add. It follows a load that had to be approved."`
	Reason          string           `placeholder:"TEXT" help:"Why. A family that lists its operators needs it, and its journal keeps it."`
	ChangeOperators bool             `help:"The pipeline file's operators are meant to replace those in force."`
	Untried         bool             `help:"Send a new pipeline file without trying it on the journal, as where that has lost its beginning. If it is refused, the other rows may still be taken."`
	Wait            time.Duration    `default:"30s" env:"DIVISOR_WAIT" help:"How long to wait for price-calculator's answer, if it is running."`
	Signing         signingFlags     `embed:""`
	Forms           folder.Flags     `embed:""`
	Connection      connect.Settings `embed:""`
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
	if c.MarketOnly && !c.Market && !c.CatchUp && c.From.IsZero() {
		return errors.New("--market-only needs --market, --from or --catch-up")
	}
	if c.From.After(time.Now()) || (!c.From.IsZero() && domain.CheckTime(calendar.InstantOf(c.From)) != nil) {
		return errors.New("--from must be a time in the past")
	}
	return nil
}

func (c *loadCommand) Run(ctx context.Context) error {
	cluster, families, err := connectWithFamilies(ctx, c.Connection, c.Pipeline)
	if err != nil {
		return err
	}
	plan := &feed.Plan{Families: families, Data: &folder.Data{}, WithMarket: c.Market}
	if !c.From.IsZero() {
		plan.From = calendar.InstantOf(c.From)
	}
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
	loaded, err := c.send(ctx, cluster, plan, catchUp)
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
	if c.MarketOnly {
		fmt.Println("The market data are sent.")
		return nil
	}
	return showProposed(loaded.Outcome, loaded.Proposals)
}

func (c *loadCommand) send(ctx context.Context, cluster *connect.Cluster, plan *feed.Plan, catchUp calendar.Instant) (loaded feed.Loaded, err error) {
	if c.MarketOnly {
		loaded.Unsent, err = feed.SendMarket(ctx, cluster, plan, catchUp)
		return loaded, err
	}
	if plan.Author, err = c.Signing.author(ctx, cluster, c.Reason); err != nil {
		return loaded, err
	}
	plan.Author.ChangesOperators = c.ChangeOperators
	if err := c.prepareNewFiles(ctx, cluster, plan); err != nil {
		return loaded, err
	}
	return feed.Load(ctx, cluster, plan, catchUp, c.Wait)
}

// prepareNewFiles returns an error if price-calculator would refuse a running family's pipeline file: one that is new, or any
// of a family that is retired. It starts the indices that a new file adds from their bases.
func (c *loadCommand) prepareNewFiles(ctx context.Context, cluster *connect.Cluster, plan *feed.Plan) error {
	announced, err := feed.Announced(ctx, cluster)
	if err != nil {
		return err
	}
	number, _, err := feed.DeploymentVersion(ctx, cluster)
	if err != nil {
		return err
	}
	lastDays, err := feed.LastDays(ctx, cluster)
	if err != nil {
		return err
	}
	var notes []string
	for _, family := range plan.Families {
		earlier := announced[family.Name]
		isLatest := len(earlier) > 0 && earlier[len(earlier)-1].Digest == family.Digest
		if len(earlier) == 0 || isLatest && lastDays[family.Name] == 0 {
			continue
		}
		if !c.Untried {
			if err := tryFile(ctx, cluster, family, number); err != nil {
				return err
			}
		}
		if isLatest || !number.Has(version.AnnouncedIndices) {
			continue
		}
		for _, start := range plan.StartFromBase(family, earlier) {
			notes = append(notes, fmt.Sprintf("note: %s starts from its base value, %s, at the close of %s\n", start.Index, start.Level, start.Date))
		}
	}
	fmt.Fprint(os.Stderr, strings.Join(notes, ""))
	return nil
}

// tryFile returns an error if price-calculator would refuse a pipeline file, or if the journal cannot tell.
func tryFile(ctx context.Context, cluster *connect.Cluster, family *rules.Family, number version.Number) error {
	saved, err := rehearse.State(ctx, cluster, family.Name)
	if err != nil {
		return fmt.Errorf("nothing was sent, since the pipeline file of %s cannot be tried on its journal (`divisor load --untried` does without): %w", family.Name, err)
	}
	entry := &message.Entry{Version: number, Family: family.Name, Definition: &message.Definition{Pipeline: family.Source}}
	if err := rehearse.Try(saved, entry); err != nil {
		return fmt.Errorf("nothing was sent, since price-calculator would refuse the pipeline file of %s: %w", family.Name, err)
	}
	return nil
}
