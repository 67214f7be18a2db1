package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/divisor-index/divisor/internal/cli/standby"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/service"
)

type standbyCommand struct {
	Origin     standby.Origin   `embed:""`
	Every      time.Duration    `default:"1s" help:"How often to look for more of the copy."`
	Listen     string           `env:"DIVISOR_LISTEN" placeholder:"ADDRESS" help:"Serve /healthz, /readyz and /metrics here, such as :8080."`
	Connection connect.Settings `embed:""`
}

func (standbyCommand) Help() string {
	return `The deployment must have its topics and no records of its own. Its stages calculate as the copy arrives, so a promotion is quick however long the journal is. Example:

    divisor standby --brokers second:9092 --from-topic first.journal --listen localhost:8080`
}

func (c *standbyCommand) Validate() error {
	if c.Origin.IsZero() {
		return errors.New("name the copy with --from or --from-topic")
	}
	return checkEvery(c.Every)
}

func checkEvery(every time.Duration) error {
	if every < 10*time.Millisecond || every > time.Hour {
		return errors.New("--every must be from 10ms to 1h")
	}
	return nil
}

func (c *standbyCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	job := service.Job{Name: "standby", Listen: c.Listen, Every: c.Every, Open: func(ctx context.Context) (service.Follower, error) {
		opened, err := standby.Open(ctx, cluster, c.Origin)
		if errors.Is(err, standby.ErrPromoted) {
			return nil, fmt.Errorf("%w: %w", err, service.ErrFinished)
		}
		return opened, err
	}}
	return job.Run(ctx)
}
