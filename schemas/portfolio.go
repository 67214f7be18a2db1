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
	// The index's code, which is also the record's key.
	Index string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The name of the family: the set of indices that share a calendar, a currency and rules.
	Family string
	// The ISO 4217 code of the index's currency.
	Currency string
	// The stamp of the closing level that the portfolio follows, in UTC.
	Time time.Time
	// The trading date of that close, in the family's time zone.
	Date Date
	// Counts this index's records on this topic from 1, without gaps.
	Sequence int64
	// Either close (as the index closed), or adjusted (as it will open on the next trading day, after that day's corporate actions
	// and changes of composition).
	Status string
	// 0 at first, and 1 more each time that the family's portfolios of this date are published again. The highest stands.
	Revision int32
	// The trading date on which this portfolio is in force: equal to date at the close, and the next trading day if adjusted.
	InForce Date
	// This constituent's place in the portfolio, from 1.
	Position int32
	// The number of constituents; the portfolio is whole when position reaches it.
	Constituents int32
	// The constituent's ISIN.
	Stock string
	// The constituent's name; empty if none was given.
	Name string
	// The ISO 4217 code of the currency of price and previous_price, or GBX for pence.
	QuoteCurrency string
	// The number of the constituent's shares that the index counts, before free_float and capping.
	Shares decimal.Decimal `avro:"scale=18"`
	// The free float factor: the fraction of those shares that is freely traded, above 0 and at most 1.
	FreeFloat decimal.Decimal `avro:"scale=18"`
	// The capping factor, which multiplies the shares to limit the constituent's weight: above 0, and 1 if it is not capped.
	Capping decimal.Decimal `avro:"scale=18"`
	// The closing price of one share in the quote currency; if adjusted, that price after the next day's corporate actions.
	Price decimal.Decimal `avro:"scale=18"`
	// Units of the index's currency per unit of the quote currency, at the close; 1 if they are the same.
	Rate decimal.Decimal `avro:"scale=24"`
	// The constituent's part of capitalisation, from 0 to 1.
	Weight decimal.Decimal `avro:"scale=12"`
	// The previous close as adjusted for the day in force, in the quote currency; equal to price if adjusted.
	PreviousPrice decimal.Decimal `avro:"scale=18"`
	// The index points by which this constituent moved the index on the day in force; 0 if adjusted.
	Contribution decimal.Decimal `avro:"scale=12"`
	// The constituent's ordinary dividends that go ex on the day in force, before tax, in index points; 0 if there are none.
	DividendPoints decimal.Decimal `avro:"scale=12"`
	// The index's divisor on the day in force. The level is capitalisation / divisor.
	Divisor decimal.Decimal `avro:"scale=18"`
	// The value of the whole portfolio, in units of the index's currency.
	Capitalisation decimal.Decimal `avro:"scale=12"`
}

// The statuses of an Adjustment.
const (
	AdjustmentApplied = "applied"
	AdjustmentIgnored = "ignored"
)

// Adjustment is what one corporate action, change of composition or command did to one price index, on the topic adjustments,
// keyed by the index's code.
type Adjustment struct {
	// The index's code, which is also the record's key.
	Index string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The name of the family: the set of indices that share a calendar, a currency and rules.
	Family string
	// The ISO 4217 code of the index's currency.
	Currency string
	// The stamp of the first level that reflects the adjustment, in UTC.
	Time time.Time
	// The first trading date on which the adjustment is in force, in the family's time zone.
	Date Date
	// Counts this index's records on this topic from 1, without gaps.
	Sequence int64
	// Either applied, or ignored: nothing was changed, and reason says why.
	Status string
	// 0 at first. After a correction, a record with the cause correction opens each restated day at a higher revision,
	// and that day's overnight adjustments follow again at that revision.
	Revision int32
	// One of start, composition, correction, cancel, special_dividend, spinoff_exit, the name of a corporate action,
	// or the name of an operator's command.
	Cause string
	// The identity of the corporate action, command or correction; empty if there is none.
	Event string
	// The ISIN of the stock concerned; empty if it is the whole index.
	Stock string
	// The ISIN of the bidder or of the company spun off; empty if there is none.
	Other string
	// The section of the index's rule book that applies; empty if the administrator has named none.
	Section string
	// What was done or why nothing was, in words; for a command or a correction, who gave it and why.
	Reason string
	// The number of the stock's shares in the index before, 0 if it is then no constituent; null if the record is not about a
	// stock's shares.
	SharesBefore decimal.NullDecimal `avro:"scale=18"`
	// The number of the stock's shares in the index after, 0 if it is then no constituent; null if the record is not about a
	// stock's shares.
	SharesAfter decimal.NullDecimal `avro:"scale=18"`
	// The stock's price before, in its quote currency; null if the record is not about a price.
	PriceBefore decimal.NullDecimal `avro:"scale=18"`
	// The stock's adjusted price, or the price at which it leaves, in its quote currency; null if the record is not about a price.
	PriceAfter decimal.NullDecimal `avro:"scale=18"`
	// The index's divisor before. The level is the value of the constituents divided by the divisor.
	DivisorBefore decimal.Decimal `avro:"scale=18"`
	// The index's divisor after; equal to divisor_before if the adjustment leaves it alone.
	DivisorAfter decimal.Decimal `avro:"scale=18"`
}
