package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/divisor-index/divisor/internal/cli/rehearse"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

type retireCommand struct {
	Family     string           `required:"" placeholder:"NAME" help:"The family."`
	After      calendar.Date    `xor:"when" required:"" placeholder:"DATE" help:"Its last day."`
	CallOff    bool             `xor:"when" required:"" help:"Let it go on after all. Its last day must not have closed."`
	By         string           `placeholder:"NAME" help:"Who retires it. It is published. If the family lists its operators, the key's owner is."`
	Reason     string           `required:"" placeholder:"TEXT" help:"Why. It is published."`
	At         time.Time        `placeholder:"TIME" help:"The notice goes out with the first level after this time, in RFC 3339. By default now."`
	Wait       time.Duration    `default:"30s" env:"DIVISOR_WAIT" help:"How long to wait for price-calculator's answer, if it is running."`
	Signing    signingFlags     `embed:""`
	Connection connect.Settings `embed:""`
}

func (retireCommand) Help() string {
	return `The family ends for good with that day's close. Its history stays, and still audits, exports and explains. Example:

    divisor retire --brokers localhost:9092 --family mine --after 2027-06-30 --by operations --reason "no licensee is left"`
}

// AfterApply runs once kong has checked the required flags.
func (c *retireCommand) AfterApply() error { return c.Signing.checkBy(c.By) }

func (c *retireCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	saved, err := rehearse.State(ctx, cluster, c.Family)
	if err != nil {
		return err
	}
	if len(saved.Definitions) == 0 && !saved.Retirement.Ended {
		return fmt.Errorf("the deployment has no family %q", c.Family)
	}
	if saved.Retirement.LastDay == c.After {
		return announceRetirement(ctx, cluster, c.Family, c.After)
	}
	change, err := c.sign(ctx, cluster, saved)
	if err != nil {
		return err
	}
	outcome, err := feed.Submit(ctx, cluster, c.Wait, change.Send)
	if err != nil {
		return err
	}
	if len(change.Proposals) > 0 {
		return showProposed(outcome, change.Proposals)
	}
	// Even after a refusal, since the day that was announced before has been taken back.
	return errors.Join(outcome.Refusal(), announceRetirement(ctx, cluster, c.Family, c.After))
}

// sign returns the change, unless price-calculator would refuse it. It takes back any day that was announced before.
func (c *retireCommand) sign(ctx context.Context, cluster *connect.Cluster, saved *state.PriceState) (*feed.Change, error) {
	author, err := c.Signing.author(ctx, cluster, c.Reason)
	if err != nil {
		return nil, err
	}
	by, err := nameFor(author, c.By, c.Family)
	if err != nil {
		return nil, err
	}
	entry := &message.Entry{Family: c.Family, Command: c.command(by)}
	err = entry.Command.CheckVersion(author.Version)
	if err == nil {
		err = rehearse.Try(saved, entry.AtVersion(author.Version))
	}
	if err != nil {
		return nil, fmt.Errorf("nothing was sent: %w", err)
	}
	return author.Sign(func(to feed.Destination) error {
		return errors.Join(to.Entry(entry), feed.AnnounceLastDay(to, c.Family, 0, nil))
	})
}

func (c *retireCommand) command(by string) *domain.Command {
	command := &domain.Command{Order: domain.Retire, LastDay: c.After, Time: calendar.InstantOf(time.Now()), By: by, Reason: c.Reason}
	if c.CallOff {
		command.Order = domain.CallOffRetirement
	}
	if !c.At.IsZero() {
		command.Time = calendar.InstantOf(c.At)
	}
	return command
}

// announceRetirement gives fx-normaliser the last day that the journal has for a family, so that none is left without frames
// by a command that was refused. It returns an error unless that is the day wanted, which is 0 for none.
func announceRetirement(ctx context.Context, cluster *connect.Cluster, family string, wanted calendar.Date) error {
	saved, err := rehearse.State(ctx, cluster, family)
	if err == nil {
		_, err = feed.Atomically(ctx, cluster, func(to feed.Destination) error {
			return feed.AnnounceLastDay(to, family, saved.Retirement.LastDay, saved.Retirement.Seal)
		})
	}
	switch {
	case err != nil:
		return fmt.Errorf("the command is in the journal, but fx-normaliser has not been told, so run `divisor retire` again: %w", err)
	case saved.Retirement.LastDay != wanted:
		return errors.New("the command was sent, and has not taken effect: see `divisor tail rejects`")
	case wanted == 0:
		fmt.Printf("The family %s is not to be retired.\n", family)
	case saved.Retirement.Ended:
		fmt.Printf("The family %s is retired after %s.\n", family, wanted)
	default:
		fmt.Printf("The family %s retires after %s. Until that day's close, `divisor retire --call-off` undoes this.\n", family, wanted)
	}
	return nil
}
