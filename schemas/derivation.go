package schemas

import (
	"time"

	"github.com/shopspring/decimal"
)

// Derivation is what a close's formula took, beyond that close and its underlying's, on the topic derivations, keyed by the
// index's code. One follows each close of a derived index, except of the kinds net, gross and decrement, which take nothing more.
type Derivation struct {
	// The index's code, which is also the record's key.
	Index string
	// The name of the family: the set of indices that share a calendar, a currency and rules.
	Family string
	// The stamp of the closing level, in UTC.
	Time time.Time
	// The trading date, in the family's time zone.
	Date Date
	// Counts this index's records on this topic from 1, without gaps.
	Sequence int64
	// The revision of the close that this record belongs to.
	Revision int32
	// The settings of the index's kind on this date.
	Settings []IndexSetting
	// The previous close as it was published, to 18 places. The close's own field previous is that after a reverse split,
	// or after the yearly reset of dividend points.
	UnadjustedPrevious decimal.Decimal `avro:"scale=18"`
	// The yearly interest rate as a fraction: 0.02 is 2%. Null if the index takes none.
	InterestRate decimal.NullDecimal `avro:"scale=18"`
	// The date of that rate; 0 if the index takes none.
	InterestDate Date
	// Units of the index's currency for one of its underlying's, at the close; null unless the index converts.
	ExchangeRate decimal.NullDecimal `avro:"scale=24"`
	// The same at the previous close.
	PreviousExchangeRate decimal.NullDecimal `avro:"scale=24"`
	// The resets within the day, in order of time.
	Resets []IntradayReset
}

// IndexSetting is one setting of a kind of index.
type IndexSetting struct {
	// Its key in the pipeline file, such as factor.
	Key string
	// A plain number, a word or a date. A percentage is given as a fraction, and a rule for days as the latest day so far.
	Value string
}

// IntradayReset is a moment at which an index began a new day, because its underlying had moved past a threshold.
type IntradayReset struct {
	// The stamp of the level, in UTC.
	Time time.Time
	// The underlying's level, in index points, to 18 places.
	Underlying decimal.Decimal `avro:"scale=18"`
}
