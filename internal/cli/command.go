package cli

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/message"
)

type commandCommand struct {
	Order      string           `arg:"" name:"command" enum:"delay_opening,suspend,resume,mark_indicative,mark_firm,set_price,confirm_price,confirm_rate" help:"One of ${enum}."`
	Family     string           `required:"" placeholder:"NAME" help:"The family."`
	By         string           `placeholder:"NAME" help:"Who gives the command. It is published with it. If the family lists its operators, the key's owner is."`
	Reason     string           `required:"" placeholder:"TEXT" help:"Why. It is published with it."`
	Index      string           `placeholder:"CODE" help:"One price index, with those derived from it. By default the whole family."`
	ISIN       market.ISIN      `name:"isin" aliases:"ticker,symbol" placeholder:"CODE" help:"The stock's ISIN or ticker, for set_price and confirm_price."`
	Price      string           `placeholder:"NUMBER" help:"For set_price, in the quote currency. It stands until the stock trades."`
	Currency   string           `placeholder:"CODE" help:"The currency, for confirm_rate."`
	Until      time.Time        `placeholder:"TIME" help:"For delay_opening: the earliest opening, in RFC 3339. By default it waits for resume."`
	At         time.Time        `placeholder:"TIME" help:"When the command takes effect, in RFC 3339. By default now."`
	ID         string           `name:"id" placeholder:"TEXT" help:"An identity, so that sending it again with the same --at changes nothing."`
	Wait       time.Duration    `default:"30s" env:"DIVISOR_WAIT" help:"How long to wait for price-calculator's answer, if it is running."`
	Signing    signingFlags     `embed:""`
	Connection connect.Settings `embed:""`
}

func (commandCommand) Help() string {
	return `The command goes through the journal, holds from the next level, and is published on the topic adjustments. Example:

    divisor command suspend --brokers localhost:9092 --family cac --index PX1 --by operations --reason "feed fault"`
}

func (c *commandCommand) command(by string) (*domain.Command, error) {
	command := &domain.Command{
		ID: c.ID, Order: domain.Order(c.Order), Time: calendar.InstantOf(time.Now()), Index: c.Index, ISIN: c.ISIN, By: by, Reason: c.Reason,
	}
	if !c.At.IsZero() {
		command.Time = calendar.InstantOf(c.At)
	}
	if !c.Until.IsZero() {
		command.Until = calendar.InstantOf(c.Until)
	}
	if c.Currency != "" {
		currency, err := market.ParseCurrency(c.Currency)
		if err != nil {
			return nil, fmt.Errorf("--currency: %w", err)
		}
		command.Currency = currency
	}
	if c.Price != "" {
		price, err := decimal.NewFromString(c.Price)
		if err != nil || price.Exponent() < -limits.Decimals || price.Exponent() > limits.WholeDigits {
			return nil, fmt.Errorf("--price %.40q is not a number like 12.5, with at most %d decimals", c.Price, limits.Decimals)
		}
		command.Price = decimal.NewNullDecimal(price)
	}
	return command, command.Check()
}

// AfterApply runs once kong has checked the required flags, so that a wrong combination counts as wrong usage.
func (c *commandCommand) AfterApply() error {
	if err := c.Signing.checkBy(c.By); err != nil {
		return err
	}
	_, err := c.command(cmp.Or(c.By, "the key's owner"))
	return err
}

func (c *commandCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	deployed, err := feed.Deployed(ctx, cluster)
	if err != nil {
		return err
	}
	if deployed[c.Family] == nil {
		return fmt.Errorf("the deployment has no family %q", c.Family)
	}
	change, err := c.sign(ctx, cluster)
	if err != nil {
		return err
	}
	outcome, err := feed.Submit(ctx, cluster, c.Wait, change.Send)
	if err != nil {
		return err
	}
	return showProposed(outcome, change.Proposals)
}

func (c *commandCommand) sign(ctx context.Context, cluster *connect.Cluster) (*feed.Change, error) {
	author, err := c.Signing.author(ctx, cluster, c.Reason)
	if err != nil {
		return nil, err
	}
	by, err := nameFor(author, c.By, c.Family)
	if err != nil {
		return nil, err
	}
	command, err := c.command(by)
	if err != nil {
		return nil, err
	}
	return author.Sign(func(to feed.Destination) error { return to.Entry(&message.Entry{Family: c.Family, Command: command}) })
}
