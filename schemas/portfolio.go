package schemas

import (
	"time"

	"github.com/shopspring/decimal"
)

// The statuses of a Holding.
const (
	HoldingAtClose  = "close"
	HoldingAdjusted = "adjusted"
)

// Holding is one constituent of a price index, on the topic portfolios, keyed by index.
// The sum of shares × free_float × capping × price × rate over a portfolio, divided by the divisor, is the level.
type Holding struct {
	// The index's code.
	Index string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The family that the index belongs to.
	Family string
	// The index's currency.
	Currency string
	// The stamp of the closing level.
	Time time.Time
	// The trading date of that close.
	Date Date
	// Counts this index's records on this topic from 1, without gaps.
	Sequence int64
	// Either close, or adjusted: after the overnight steps, as the next trading day will open.
	Status string
	// 0 at first, and 1 more each time that the family's portfolios of this date are published again.
	Revision int32
	// The trading day on which this portfolio is in force.
	InForce Date
	// This constituent's place in the portfolio, from 1.
	Position int32
	// The number of constituents; the portfolio is whole when position reaches it.
	Constituents int32
	// The constituent's ISIN.
	Stock string
	// The constituent's name.
	Name string
	// The currency of the price; GBX is pence.
	QuoteCurrency string
	// The number of shares in the index.
	Shares decimal.Decimal `avro:"scale=18"`
	// The free float factor.
	FreeFloat decimal.Decimal `avro:"scale=18"`
	// The capping factor.
	Capping decimal.Decimal `avro:"scale=18"`
	// The closing price, or that price as adjusted.
	Price decimal.Decimal `avro:"scale=18"`
	// Units of the index's currency per unit of the quote currency, at the close.
	Rate decimal.Decimal `avro:"scale=24"`
	// The constituent's part of the index, from 0 to 1.
	Weight decimal.Decimal `avro:"scale=12"`
	// The previous close as adjusted for the day in force.
	PreviousPrice decimal.Decimal `avro:"scale=18"`
	// The points by which this constituent moved the index that day.
	Contribution decimal.Decimal `avro:"scale=12"`
	// The ordinary dividends that it goes ex on the day in force, before tax, in points.
	DividendPoints decimal.Decimal `avro:"scale=12"`
	// The index's divisor.
	Divisor decimal.Decimal `avro:"scale=18"`
	// The value of the whole portfolio, in the index's currency.
	Capitalisation decimal.Decimal `avro:"scale=12"`
}

// The statuses of an Adjustment.
const (
	AdjustmentApplied = "applied"
	AdjustmentIgnored = "ignored"
)

// Adjustment is what one event did to one price index, on the topic adjustments, keyed by index.
type Adjustment struct {
	// The index's code.
	Index string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The family that the index belongs to.
	Family string
	// The index's currency.
	Currency string
	// The stamp of the first level that reflects it.
	Time time.Time
	// The first trading day on which it is in force.
	Date Date
	// Counts this index's records on this topic from 1, without gaps.
	Sequence int64
	// Either applied, or ignored: the rules say to do nothing.
	Status string
	// 0 at first. After a correction, a record with the cause correction opens each restated day at a higher revision,
	// and that day's overnight adjustments follow again at that revision.
	Revision int32
	// One of start, composition, correction, cancel, special_dividend, spinoff_exit, the name of a corporate action,
	// or the name of an operator's command.
	Cause string
	// The identity of the event or command.
	Event string
	// The ISIN of the stock concerned; empty if it is the whole index.
	Stock string
	// The ISIN of the bidder or of the company spun off.
	Other string
	// The rule book's section, as the pipeline file gives it.
	Section string
	// What was done or why nothing was; for a command or a correction, who gave it and why.
	Reason string
	// The stock's shares in the index before.
	SharesBefore decimal.NullDecimal `avro:"scale=18"`
	// The stock's shares in the index after.
	SharesAfter decimal.NullDecimal `avro:"scale=18"`
	// The stock's price before, in its quote currency.
	PriceBefore decimal.NullDecimal `avro:"scale=18"`
	// The stock's adjusted price, or its exit price.
	PriceAfter decimal.NullDecimal `avro:"scale=18"`
	// The divisor before.
	DivisorBefore decimal.Decimal `avro:"scale=18"`
	// The divisor after.
	DivisorAfter decimal.Decimal `avro:"scale=18"`
}
