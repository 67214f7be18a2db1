package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/divisor-index/divisor/internal/cli/demo"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

const liveTradesPerDay = 100_000

type simulateCommand struct {
	Out          string   `xor:"to" required:"" placeholder:"DIR" help:"Write a data folder here. It must be empty or new."`
	Live         bool     `xor:"to" required:"" help:"Load the pipelines into a deployment, and feed it on the wall clock until stopped."`
	Pipeline     []string `sep:"none" placeholder:"NAME|FILE" help:"cac, cac-pme, cac40-2009 or a YAML file; may be repeated. By default cac and cac-pme."`
	Seed         uint64   `default:"1" help:"The same seed and flags give the same market."`
	Stocks       int      `default:"200" help:"Stocks listed at any time."`
	TradesPerDay int      `default:"100000" help:"Besides each stock's two auctions; 0 for closes only."`
	PastDays     *int     `placeholder:"N" help:"The first N days have closes and no trades. By default 0, or with --live 20, which end yesterday."`
	Actions      bool     `default:"true" negatable:"" help:"A corporate action each day, and new compositions as from a review."`
	AllInputs    bool     `help:"Also renames and new_shares, and weights in place of shares in a family without a review. They need version 2."`

	FirstDay calendar.Date `group:"With --out" placeholder:"YYYY-MM-DD" help:"The first day to calculate. By default 2026-03-23."`
	Days     int           `group:"With --out" placeholder:"N" help:"Trading days from then on. By default 5."`
	History  int           `group:"With --out" placeholder:"N" help:"Trading days of prices and volumes before the start, as a review needs."`

	Connection connect.Settings `embed:""`
}

func (simulateCommand) Help() string {
	return `Every company, price and level is made up. --live refuses a deployment that has other data. Examples:

    divisor simulate --out made-up --days 250 --trades-per-day 0
    divisor simulate --live --brokers localhost:9092`
}

func (c *simulateCommand) Validate() error {
	switch {
	case !c.Live && c.Out == "":
		return errors.New("give --out or --live")
	case c.Live && (c.FirstDay != 0 || c.Days != 0 || c.History != 0):
		return errors.New("--first-day, --days and --history are for --out")
	case c.Live && c.PastDays != nil:
		return errors.Join(checkPastDays(*c.PastDays), c.options().Check())
	}
	return c.options().Check()
}

func checkPastDays(days int) error {
	if days < 0 || days > 1_000 {
		return errors.New("--past-days must be from 0 to 1,000")
	}
	return nil
}

func (c *simulateCommand) options() simulate.Options {
	options := simulate.Options{
		Seed: c.Seed, Stocks: c.Stocks, TradesPerDay: c.TradesPerDay, Actions: c.Actions, FirstDay: c.FirstDay, Days: c.Days, History: c.History,
		AllInputs: c.AllInputs,
	}
	if c.Live {
		options.ClosesOnlyDays, options.ReviewEvery = 20, 63
	}
	options.ClosesOnlyDays = *cmp.Or(c.PastDays, &options.ClosesOnlyDays)
	return options
}

func (c *simulateCommand) Run(ctx context.Context) error {
	if !c.Live {
		return c.write(ctx)
	}
	cluster, families, err := connectWithFamilies(ctx, c.Connection, c.Pipeline)
	if err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Sending a made-up market, in the hours of %s. Its next level is due at %s.\n",
		families[0].Name, families[0].LevelAfter(demo.WallClock{}.Now()))
	return demo.Feed(ctx, cluster, families, c.options(), demo.WallClock{})
}

func (c *simulateCommand) write(ctx context.Context) error {
	families, err := loadFamilies(c.Pipeline)
	if err != nil {
		return err
	}
	if held, _ := os.ReadDir(c.Out); len(held) > 0 {
		return fmt.Errorf("%s is not empty: made-up rows must not mix with others", c.Out)
	}
	done := make(chan error, 1)
	go func() { done <- simulate.Write(c.Out, families, c.options()) }()
	select {
	case <-ctx.Done():
		return fmt.Errorf("interrupted: %s is incomplete", c.Out)
	case err := <-done:
		if err == nil {
			fmt.Printf("%s holds a made-up market.\n", c.Out)
		}
		return err
	}
}
