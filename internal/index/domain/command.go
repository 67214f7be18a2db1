package domain

import (
	"errors"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Order is a kind of operator's command.
type Order string

// The commands.
const (
	DelayOpening   Order = "delay_opening"   // until Until, or until Resume
	Suspend        Order = "suspend"         // publish no intraday level until Resume
	Resume         Order = "resume"          // ends DelayOpening and Suspend
	MarkIndicative Order = "mark_indicative" // until MarkFirm
	MarkFirm       Order = "mark_firm"
	SetPrice       Order = "set_price"     // stands until the stock trades
	ConfirmPrice   Order = "confirm_price" // accepts a price that jumped
	ConfirmRate    Order = "confirm_rate"  // accepts a rate that jumped

	Retire            Order = "retire"              // ends the family with the close of LastDay
	CallOffRetirement Order = "call_off_retirement" // undoes Retire, before that close
)

// Command is an operator's intervention.
type Command struct {
	// Its identity: delivered twice, it applies once. If empty, its terms make it.
	ID string
	// One of delay_opening, suspend, resume, mark_indicative, mark_firm, set_price, confirm_price, confirm_rate, retire,
	// call_off_retirement.
	Order Order
	// It holds from the first level, not yet published, that is stamped after this time.
	Time calendar.Instant
	// The price index that it is for, with those derived from it; empty for the whole family.
	Index string
	// The stock, for set_price and confirm_price.
	ISIN market.ISIN
	// The price, for set_price.
	Price decimal.NullDecimal
	// The earliest opening, for delay_opening; 0 to wait for resume.
	Until calendar.Instant
	// The name of who gave it; never empty.
	By string
	// Why it was given; never empty.
	Reason string
	// The currency, for confirm_rate.
	Currency market.Currency `avro:"since=2"`
	// The family's last day, for retire.
	LastDay calendar.Date `avro:"since=2"`
}

// IsAboutRetirement reports whether the command retires its family, or calls that off.
func (c *Command) IsAboutRetirement() bool { return c.Order == Retire || c.Order == CallOffRetirement }

// CheckVersion refuses a command that a deployment at that version does not know.
func (c *Command) CheckVersion(number version.Number) error {
	switch {
	case c.Order == ConfirmRate:
		return number.Require(version.ConfirmRate.Since, "the command confirm_rate")
	case c.IsAboutRetirement():
		return number.Require(version.Retirement.Since, "retiring a family")
	}
	return nil
}

// Check reports what is wrong with the command.
func (c *Command) Check() error {
	onStock := c.Order == SetPrice || c.Order == ConfirmPrice
	switch c.Order {
	case DelayOpening, Suspend, Resume, MarkIndicative, MarkFirm, SetPrice, ConfirmPrice, ConfirmRate, Retire, CallOffRetirement:
	default:
		return fmt.Errorf("unknown command %.40q", c.Order)
	}
	switch {
	case onStock && (c.ISIN.Check() != nil || c.Index != ""):
		return fmt.Errorf("%s needs a stock's ISIN, and no index", c.Order)
	case !onStock && !c.ISIN.IsZero():
		return fmt.Errorf("%s is for indices, and takes no ISIN", c.Order)
	case (c.Currency != "") != (c.Order == ConfirmRate) || (c.Order == ConfirmRate && c.Index != ""):
		return errors.New("confirm_rate needs a currency and no index, and no other command takes a currency")
	case (c.LastDay != 0) != (c.Order == Retire) || (c.IsAboutRetirement() && c.Index != ""):
		return errors.New("a retirement is of a whole family and needs its last day: see `divisor retire`")
	case c.Price.Valid != (c.Order == SetPrice):
		return errors.New("set_price needs a price, and no other command takes one")
	case c.Until != 0 && (c.Order != DelayOpening || c.Until <= c.Time):
		return errors.New("only delay_opening takes an end, which must be after its time")
	}
	return errors.Join(checkSigned(c.By, c.Reason), checkText(c.ID, c.Index), checkNumber("price", c.Price.Decimal), CheckTime(c.Time))
}

func checkSigned(by, reason string) error {
	if strings.TrimSpace(by) == "" || strings.TrimSpace(reason) == "" {
		return errors.New("it needs the name of who gives it, and a reason")
	}
	return checkText(by, reason)
}
