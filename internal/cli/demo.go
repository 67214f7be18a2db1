package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/divisor-index/divisor/internal/cli/demo"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/publish/board"
)

type demoCommand struct {
	Pipeline   []string       `sep:"none" placeholder:"NAME|FILE" help:"cac, cac-pme, cac40-2009 or a YAML file; may be repeated. By default cac and cac-pme."`
	Speed      int64          `default:"15" help:"Market seconds to a real one, from 1 to 600."`
	Seed       uint64         `default:"1" help:"Chooses the made-up market."`
	PastDays   int            `default:"60" help:"Trading days of closes before the live one, up to 1,000."`
	BrokerPort uint16         `help:"The embedded broker's port on loopback. By default a free one."`
	Board      board.Settings `embed:""`
}

func (demoCommand) Help() string {
	return `It runs a broker, a schema registry, the five stages, a made-up market and the board, and keeps nothing. Example:

    divisor demo --speed 60`
}

func (c *demoCommand) Validate() error {
	if c.Speed < 1 || c.Speed > 600 {
		return errors.New("--speed must be from 1 to 600")
	}
	return checkPastDays(c.PastDays)
}

func (c *demoCommand) Run(ctx context.Context) error {
	families, err := loadFamilies(c.Pipeline)
	if err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Calculating %d past days of a made-up market.\n", c.PastDays)
	return demo.Run(ctx, demo.Options{
		Families: families, Speed: c.Speed, Elapsed: 3 * time.Hour, BrokerPort: int(c.BrokerPort), Board: c.Board,
		Market: simulate.Options{Seed: c.Seed, TradesPerDay: liveTradesPerDay, ClosesOnlyDays: c.PastDays, Actions: true, ReviewEvery: 40},
		Ready: func(url string, to connect.Settings) {
			fmt.Printf("Board     %s\nKafka     %s\nRegistry  %s\n\nRead the levels with:\n\n", url, to.Brokers[0], to.Registry)
			fmt.Printf("    divisor tail levels --follow --new --brokers %s --registry %s\n\nCtrl-C stops the demo.\n", to.Brokers[0], to.Registry)
		},
	})
}
