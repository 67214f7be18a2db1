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

// Level is one value of an index, on the topic levels, keyed by index.
type Level struct {
	// The index's code.
	Index string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The family that the index belongs to.
	Family string
	// The index's currency.
	Currency string
	// The level uses the prices and rates stamped strictly before this time.
	Time time.Time
	// The trading date, in the family's time zone.
	Date Date
	// Counts this index's records on this topic from 1, without gaps.
	Sequence int64
	// One of forerunner, pre_open, opening, real_time, closing, preliminary_reference_open, reference_open,
	// or indicative, which replaces any of them on a level that must not be relied on.
	Status string
	// What the status would be if the level were not indicative; otherwise equal to it.
	Phase string
	// The level, rounded half-up to the published number of decimals.
	Level decimal.Decimal `avro:"scale=6"`
	// The published number of decimals.
	Decimals int32
	// Points gained since the previous close, rounded like the level.
	Change decimal.Decimal `avro:"scale=6"`
	// The change in percent of the previous close.
	ChangePercent decimal.Decimal `avro:"scale=4"`
	// The number of constituents.
	Constituents int32
	// How many of them have traded today.
	Traded int32
	// Their weight at the previous adjusted closes, from 0 to 1.
	TradedWeight decimal.Decimal `avro:"scale=6"`
}

// Close is an index's result for one trading day, on the topic closes, keyed by index.
// Of several records for one index and date, the highest revision stands.
type Close struct {
	// The index's code.
	Index string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The index's name.
	Name string
	// The family that the index belongs to.
	Family string
	// The index's currency.
	Currency string
	// One of price, net, gross or decrement.
	Kind string
	// The code of the index that this one derives from; empty for a price index.
	Underlying string
	// The stamp of the closing level.
	Time time.Time
	// The trading date, in the family's time zone.
	Date Date
	// Counts this index's records on this topic from 1, without gaps.
	Sequence int64
	// Either closing or indicative.
	Status string
	// 0 when first published, and 1 more with each correction that changes this record.
	Revision int32
	// Who made the correction and why; empty at revision 0.
	Correction string
	// The closing level, rounded half-up to the published number of decimals.
	Close decimal.Decimal `avro:"scale=6"`
	// The published number of decimals.
	Decimals int32
	// The official opening level; null if the index never opened or the day had no intraday levels.
	Open decimal.NullDecimal `avro:"scale=6"`
	// The highest level from the opening to the close; null without an opening.
	High decimal.NullDecimal `avro:"scale=6"`
	// The lowest level from the opening to the close; null without an opening.
	Low decimal.NullDecimal `avro:"scale=6"`
	// The level at each constituent's opening price; null if the family has none or no opening price is known.
	ReferenceOpen decimal.NullDecimal `avro:"scale=6"`
	// Points gained since the previous close, rounded like the close.
	Change decimal.Decimal `avro:"scale=6"`
	// The change in percent of the previous close.
	ChangePercent decimal.Decimal `avro:"scale=4"`
	// The closing level as the next day builds on it.
	Unrounded decimal.Decimal `avro:"scale=18"`
	// The previous close, unrounded.
	Previous decimal.Decimal `avro:"scale=18"`
	// The date of the previous close.
	PreviousDate Date
	// The divisor of the price index at the root of this one.
	Divisor decimal.Decimal `avro:"scale=18"`
	// The value of that price index's constituents, in the index's currency.
	Capitalisation decimal.Decimal `avro:"scale=12"`
	// The day's ordinary dividends in points of the price index: after tax for a net index and a decrement on one, else before.
	DividendPoints decimal.NullDecimal `avro:"scale=18"`
	// The yearly decrement as a fraction; 0 if there is none.
	DecrementRate decimal.Decimal `avro:"scale=18"`
	// The yearly decrement in points; 0 if there is none.
	DecrementPoints decimal.Decimal `avro:"scale=18"`
	// The number of days in the decrement's year; 0 if there is none.
	DecrementBasis int32
}
