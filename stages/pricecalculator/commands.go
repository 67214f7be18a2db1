package pricecalculator

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

func (c *calculator) takeCommand(command *domain.Command) error {
	err := command.Check()
	if err == nil && command.Index != "" && c.indexKind(command.Index) != rules.Price {
		err = fmt.Errorf("%.40q is no price index of this family; a derived index follows its underlying", command.Index)
	}
	if err == nil && !command.ISIN.IsZero() && c.Ledger.Instrument(command.ISIN) == nil {
		err = fmt.Errorf("%s is not among the family's instruments", command.ISIN)
	}
	if err != nil {
		return fmt.Errorf("command %.40s by %.40q: %w", command.Order, command.By, err)
	}
	now := state.Taken{Identity: command.Terms(), Terms: command.Terms()}
	if command.ID != "" {
		now.Identity = domain.Hash("command", command.ID)
	}
	if before, known := c.taken(now.Identity); known {
		if before.Terms != now.Terms {
			return fmt.Errorf("command %s by %q: another command has the identity %q", command.Order, command.By, command.ID)
		}
		return nil
	}
	c.take(now)
	c.Commands = append(c.Commands, *command)
	slices.SortStableFunc(c.Commands, func(a, b domain.Command) int { return cmp.Compare(a.Time, b.Time) })
	return nil
}

// obey carries out the commands given before a stamp (family book 3.2; 2009 book 2.8), and records each for the indices that it concerns.
func (c *calculator) obey(stamp calendar.Instant) {
	for len(c.Commands) > 0 && c.Commands[0].Time < stamp {
		command := c.Commands[0]
		c.Commands = c.Commands[1:]
		record := schemas.Adjustment{
			Status: schemas.AdjustmentApplied, Cause: string(command.Order), Event: command.ID, Stock: command.ISIN.String(),
			Reason: command.By + ": " + command.Reason,
		}
		if !command.ISIN.IsZero() {
			c.obeyForStock(&command, &record)
		}
		for _, index := range c.day().rules.Indices {
			if index.Kind != rules.Price || (command.Index != "" && command.Index != index.Code) {
				continue
			}
			obeyForIndex(&command, c.index(index.Code))
			if k := c.Book.Basket(index.Code); k != nil && (command.ISIN.IsZero() || k.Member(command.ISIN) != nil) {
				c.note(k, stamp, record)
			}
		}
	}
}

func obeyForIndex(command *domain.Command, index *state.PriceIndex) {
	switch command.Order {
	case domain.DelayOpening:
		index.DelayedUntil = cmp.Or(command.Until, math.MaxInt64)
	case domain.Suspend:
		index.Suspended = true
	case domain.Resume:
		index.Suspended, index.DelayedUntil = false, 0
	case domain.MarkIndicative:
		index.Indicative = true
	case domain.MarkFirm:
		index.Indicative = false
	}
}

func (c *calculator) obeyForStock(command *domain.Command, record *schemas.Adjustment) {
	tape := c.tape(&domain.Quote{ISIN: command.ISIN})
	record.PriceBefore = decimal.NewNullDecimal(tape.Price.Decimal())
	switch {
	case command.Order == domain.ConfirmPrice:
		tape.BeforeJump = exact.Fixed{}
	case command.Time < c.day().lastNight:
		record.Status, record.Reason = schemas.AdjustmentIgnored, record.Reason+" (its day had closed: a correction is needed)"
		c.report(schemas.SeverityRejected, "command set_price of %s by %q: its day had closed, so a correction is needed", command.ISIN, command.By)
	case tape.TradeTime > command.Time:
		record.Status, record.Reason = schemas.AdjustmentIgnored, record.Reason+" (the stock has traded since)"
	default:
		tape.Price, _ = exact.NewFixed(command.Price.Decimal) // Check has bounded it
		tape.Time, tape.BeforeJump = command.Time, exact.Fixed{}
		if tape.Close.Rank > 0 && tape.Close.Time <= command.Time {
			tape.Close.Price = tape.Price
		}
	}
	record.PriceAfter = decimal.NewNullDecimal(tape.Price.Decimal())
}
