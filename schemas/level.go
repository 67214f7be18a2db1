package schemas

import (
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// Date is a trading date, counted in days from 1970-01-01. It prints as YYYY-MM-DD.
type Date = calendar.Date

// The statuses of a Level or a Close.
const (
	StatusForerunner = "forerunner"
	StatusPreOpen    = "pre_open"
	StatusOpening    = "opening"
	StatusRealTime   = "real_time"
	StatusClosing    = "closing"
	StatusIndicative = "indicative"
	// The reference opening levels stand beside the series of levels, and are no part of it.
	StatusPreliminaryOpen = "preliminary_reference_open"
	StatusReferenceOpen   = "reference_open"
)

// Level is one value of an index, on the topic levels, keyed by the index's code. A level is never published again.
type Level struct {
	// The index's code, which is also the record's key.
	Index string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The name of the family: the set of indices that share a calendar, a currency and rules.
	Family string
	// The ISO 4217 code of the index's currency.
	Currency string
	// The level's stamp, in UTC. The level uses the prices and rates stamped strictly before it.
	Time time.Time
	// The trading date, in the family's time zone.
	Date Date
	// Counts this index's records on this topic from 1, without gaps.
	Sequence int64
	// One of forerunner (an estimate from part of the constituents), pre_open (the index has not opened), opening (the official
	// opening level), real_time, closing, preliminary_reference_open and reference_open (at the constituents' opening prices, and
	// no part of the series of levels), or indicative, which replaces any of them on a level that must not be relied on.
	Status string
	// What the status would be if the level were not indicative; otherwise equal to the status.
	Phase string
	// The level in index points, rounded half-up to the number of places in decimals.
	Level decimal.Decimal `avro:"scale=6"`
	// The number of decimal places to which the index is published, from 0 to 6.
	Decimals int32
	// The level minus the previous close, in index points, rounded like the level.
	Change decimal.Decimal `avro:"scale=6"`
	// The change in percent of the previous close: 1.5 is a rise of 1.5%.
	ChangePercent decimal.Decimal `avro:"scale=4"`
	// The number of stocks in the index, or in the price index that it derives from.
	Constituents int32
	// The number of those stocks that have traded on this date.
	Traded int32
	// The weight of the stocks that have traded, at the previous adjusted closes, from 0 to 1.
	TradedWeight decimal.Decimal `avro:"scale=6"`
}

// Close is an index's result for one trading day, on the topic closes, keyed by the index's code. Of several records for one
// index and date, the highest revision stands.
type Close struct {
	// The index's code, which is also the record's key.
	Index string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The index's name.
	Name string
	// The name of the family: the set of indices that share a calendar, a currency and rules.
	Family string
	// The ISO 4217 code of the index's currency.
	Currency string
	// One of price, net (dividends reinvested after withholding tax), gross (reinvested before tax), or decrement (the underlying
	// less a yearly charge).
	Kind string
	// The code of the index that this one derives from; empty for a price index.
	Underlying string
	// The stamp of the closing level, in UTC.
	Time time.Time
	// The trading date, in the family's time zone.
	Date Date
	// Counts this index's records on this topic from 1, without gaps.
	Sequence int64
	// Either closing, or indicative: the close must not be relied on.
	Status string
	// 0 when first published, and 1 more with each correction that changes this record.
	Revision int32
	// Who made the correction and why; empty at revision 0.
	Correction string
	// The closing level in index points, rounded half-up to the number of places in decimals.
	Close decimal.Decimal `avro:"scale=6"`
	// The number of decimal places to which the index is published, from 0 to 6.
	Decimals int32
	// The official opening level, rounded like the close; null if the index never opened or the day had no intraday levels.
	Open decimal.NullDecimal `avro:"scale=6"`
	// The highest of the opening level, the real_time levels and the close, rounded like the close; null if open is.
	High decimal.NullDecimal `avro:"scale=6"`
	// The lowest of the opening level, the real_time levels and the close, rounded like the close; null if open is.
	Low decimal.NullDecimal `avro:"scale=6"`
	// The level at each constituent's opening price, rounded like the close; null if the family publishes none or no opening price
	// is known.
	ReferenceOpen decimal.NullDecimal `avro:"scale=6"`
	// The close minus the previous close, in index points, rounded like the close.
	Change decimal.Decimal `avro:"scale=6"`
	// The change in percent of the previous close: 1.5 is a rise of 1.5%.
	ChangePercent decimal.Decimal `avro:"scale=4"`
	// The closing level in index points, to the 18 places on which the next day builds.
	Unrounded decimal.Decimal `avro:"scale=18"`
	// The previous close in index points, to 18 places.
	Previous decimal.Decimal `avro:"scale=18"`
	// The trading date of the previous close.
	PreviousDate Date
	// The divisor of the price index that this index is or derives from. That index's level is capitalisation / divisor.
	Divisor decimal.Decimal `avro:"scale=18"`
	// The value of that price index's constituents at the close, in units of the index's currency.
	Capitalisation decimal.Decimal `avro:"scale=12"`
	// The ordinary dividends that went ex on this date, in points of the price index: after tax for a net index and a decrement on
	// one, else before. 0 if there were none; null if they could not be calculated.
	DividendPoints decimal.NullDecimal `avro:"scale=18"`
	// The yearly decrement as a fraction of the level: 0.05 is 5%. 0 if there is none.
	DecrementRate decimal.Decimal `avro:"scale=18"`
	// The yearly decrement in index points; 0 if there is none.
	DecrementPoints decimal.Decimal `avro:"scale=18"`
	// The number of days in the decrement's year, 360 or 365; 0 if there is no decrement.
	DecrementBasis int32
}
