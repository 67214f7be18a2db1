package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/divisor-index/divisor/internal/cli/standby"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

type promoteCommand struct {
	Origin     standby.Origin   `embed:""`
	By         string           `required:"" placeholder:"NAME" help:"Who promotes."`
	Reason     string           `required:"" placeholder:"TEXT" help:"Why."`
	Connection connect.Settings `embed:""`
}

func (promoteCommand) Help() string {
	return `It takes the rest of the copy, begins an epoch, starts fx-normaliser, and says what may have been lost. Without --from or --from-topic it reads no more of the copy. It is safe to run again. Stop the first site before, if it may still run. Example:

    divisor promote --brokers second:9092 --from-topic first.journal --by ops --reason "the first site has no power"`
}

func (c *promoteCommand) Validate() error { return checkWhoAndWhy(c.By, c.Reason) }

func checkWhoAndWhy(by, reason string) error {
	if strings.TrimSpace(by) == "" || strings.TrimSpace(reason) == "" {
		return errors.New("--by and --reason must not be empty")
	}
	if max(len(by), len(reason)) > limits.TextBytes {
		return fmt.Errorf("--by and --reason may have up to %d bytes", limits.TextBytes)
	}
	return nil
}

func (c *promoteCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	report, isRepeat, err := standby.Promote(ctx, cluster, c.Origin, c.By, c.Reason)
	if err != nil {
		return err
	}
	if isRepeat {
		fmt.Println("This site was promoted before, and nothing has changed.")
	}
	report.Print(os.Stdout)
	return nil
}
