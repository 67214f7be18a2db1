package pricecalculator

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// queueCommand keeps an operator's command until its time comes. A repeat changes nothing.
func (c *calculator) queueCommand(command *domain.Command) error {
	if err := c.checkCommand(command); err != nil {
		return fmt.Errorf("command %.40s by %.40q: %w", command.Order, command.By, err)
	}
	record := state.Taken{Identity: command.Terms(), Terms: command.Terms()}
	if command.ID != "" {
		record.Identity = domain.Hash("command", command.ID)
	}
	if earlier, seen := c.findSeen(record.Identity); seen {
		if earlier.Terms != record.Terms {
			return fmt.Errorf("command %s by %q: another command has the identity %q", command.Order, command.By, command.ID)
		}
		return nil
	}
	if c.Version.Has(version.Forgetting) {
		record.Date = command.Time.Date(time.UTC)
	}
	if record.Date != 0 && record.Date <= c.forgottenThrough() {
		c.warnOfForgotten()
		return nil
	}
	if err := c.setLastDay(command); err != nil {
		return fmt.Errorf("command %s by %q: %w", command.Order, command.By, err)
	}
	c.markSeen(record)
	c.Commands = append(c.Commands, *command)
	slices.SortStableFunc(c.Commands, func(a, b domain.Command) int { return cmp.Compare(a.Time, b.Time) })
	return nil
}

// checkCommand returns an error if a command is malformed, or names an index or a stock that the family lacks.
func (c *calculator) checkCommand(command *domain.Command) error {
	if err := command.Check(); err != nil {
		return err
	}
	if command.Index != "" && !c.isPriceIndex(command.Index) {
		return fmt.Errorf("%.40q is no price index of this family; a derived index follows its underlying", command.Index)
	}
	if !command.ISIN.IsZero() && c.Ledger.Instrument(command.ISIN) == nil {
		return fmt.Errorf("%s is not among the family's instruments", command.ISIN)
	}
	return nil
}

// applyCommands carries out the commands timed before a stamp (family book 3.2; 2009 book 2.8).
func (c *calculator) applyCommands(stamp calendar.Instant) {
	for len(c.Commands) > 0 && c.Commands[0].Time < stamp {
		command := c.Commands[0]
		c.Commands = c.Commands[1:]
		command.ISIN = c.Book.CurrentCode(command.ISIN)
		c.applyCommand(&command, stamp)
	}
}

// applyCommand carries out a command, and publishes an adjustment for each price index that it concerns.
func (c *calculator) applyCommand(command *domain.Command, stamp calendar.Instant) {
	adjustment := schemas.Adjustment{
		Status: schemas.AdjustmentApplied,
		Cause:  string(command.Order),
		Event:  command.ID,
		Stock:  command.ISIN.String(),
		Reason: command.By + ": " + command.Reason,
	}
	if command.Order == domain.Retire {
		adjustment.Reason += " (the family's last day is " + command.LastDay.String() + ")"
	}
	if command.Order == domain.ConfirmRate {
		c.confirmRate(command.Currency, &adjustment)
	}
	namesStock := !command.ISIN.IsZero()
	if namesStock {
		c.applyStockCommand(command, &adjustment)
	}
	for _, index := range c.today().rules.Indices {
		addressed := command.Index == "" || command.Index == index.Code
		if index.Kind != rules.Price || !addressed {
			continue
		}
		applyIndexCommand(command, c.indexState(index.Code))
		c.updateOrders(c.indexState(index.Code), adjustment.Reason, stamp)
		basket := c.Book.Basket(index.Code)
		if basket == nil {
			continue
		}
		if !namesStock || basket.Member(command.ISIN) != nil {
			c.publishIntradayAdjustment(basket, adjustment, stamp)
		}
	}
}

// applyIndexCommand changes an index's state. An order about a stock changes nothing.
func applyIndexCommand(command *domain.Command, index *state.PriceIndex) {
	switch command.Order {
	case domain.DelayOpening:
		index.DelayedUntil = cmp.Or(command.Until, math.MaxInt64)
	case domain.Suspend:
		index.Suspended = true
	case domain.Resume:
		index.Suspended = false
		index.DelayedUntil = 0
	case domain.MarkIndicative:
		index.Indicative = true
	case domain.MarkFirm:
		index.Indicative = false
	}
}

// applyStockCommand confirms or sets a stock's last price, and writes what came of it into the adjustment.
func (c *calculator) applyStockCommand(command *domain.Command, adjustment *schemas.Adjustment) {
	stock := c.findOrAddStock(command.ISIN) // never nil: checkCommand has found the instrument
	adjustment.PriceBefore = decimal.NewNullDecimal(stock.Price.Decimal())
	switch {
	case command.Order == domain.ConfirmPrice:
		acceptPrice(stock)
		c.acceptPriceInGap(command.ISIN)
	case command.Time < c.today().previousClosing:
		adjustment.Status = schemas.AdjustmentIgnored
		adjustment.Reason += " (its day had closed: a correction is needed)"
		c.report(schemas.SeverityRejected, "command set_price of %s by %q: its day had closed, so a correction is needed", command.ISIN, command.By)
	case stock.TradeTime > command.Time:
		adjustment.Status = schemas.AdjustmentIgnored
		adjustment.Reason += " (the stock has traded since)"
	default:
		setPrice(stock, command)
		c.acceptPriceInGap(command.ISIN)
		c.keepForCancellations(&stock.Given, stock.Price, command.Time)
	}
	adjustment.PriceAfter = decimal.NewNullDecimal(stock.Price.Decimal())
}

// setPrice makes an operator's price the last price, and the closing price too if that is no later than the command.
func setPrice(stock *state.Tape, command *domain.Command) {
	stock.Price, _ = exact.NewFixed(command.Price.Decimal) // Check has bounded it
	stock.Time = command.Time
	acceptPrice(stock)
	if hasClosingPrice(stock) && stock.Close.Time <= command.Time {
		stock.Close.Price = stock.Price
	}
}
