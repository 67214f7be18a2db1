package cli

import (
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
	By         string           `required:"" placeholder:"NAME" help:"Who gives the command. It is published with it."`
	Reason     string           `required:"" placeholder:"TEXT" help:"Why. It is published with it."`
	Index      string           `placeholder:"CODE" help:"One price index, with those derived from it. By default the whole family."`
	ISIN       market.ISIN      `name:"isin" aliases:"ticker,symbol" placeholder:"CODE" help:"The stock's ISIN or ticker, for set_price and confirm_price."`
	Price      string           `placeholder:"NUMBER" help:"For set_price, in the quote currency. It stands until the stock trades."`
	Currency   string           `placeholder:"CODE" help:"The currency, for confirm_rate."`
	Until      time.Time        `placeholder:"TIME" help:"For delay_opening: the earliest opening, in RFC 3339. By default it waits for resume."`
	At         time.Time        `placeholder:"TIME" help:"When the command takes effect, in RFC 3339. By default now."`
	ID         string           `name:"id" placeholder:"TEXT" help:"An identity, so that sending it again with the same --at changes nothing."`
	Wait       time.Duration    `default:"30s" env:"DIVISOR_WAIT" help:"How long to wait for price-calculator's answer, if it is running."`
	Connection connect.Settings `embed:""`
}

func (commandCommand) Help() string {
	return `The command goes through the journal, holds from the next level, and is published on the topic adjustments. Example:

    divisor command suspend --brokers localhost:9092 --family cac --index PX1 --by operations --reason "feed fault"`
}

func (c *commandCommand) command() (*domain.Command, error) {
	command := &domain.Command{
		ID: c.ID, Order: domain.Order(c.Order), Time: calendar.InstantOf(time.Now()), Index: c.Index, ISIN: c.ISIN, By: c.By, Reason: c.Reason,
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
	_, err := c.command()
	return err
}

func (c *commandCommand) Run(ctx context.Context) error {
	command, err := c.command()
	if err != nil {
		return err
	}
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
	outcome, err := feed.Submit(ctx, cluster, c.Wait, func(to feed.Destination) error {
		return to.Entry(&message.Entry{Family: c.Family, Command: command})
	})
	if err != nil {
		return err
	}
	return showOutcome(outcome)
}
