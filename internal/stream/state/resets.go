package state

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// Reset is a moment at which an index began a new day, because its underlying had moved past a threshold.
type Reset struct {
	// The trading date.
	Date calendar.Date
	// The stamp of the level.
	Time calendar.Instant
	// The underlying's level then, as published; above 0.
	Underlying decimal.Decimal `avro:"scale=18"`
	// The underlying's previous close when the day first closed; 0 until then.
	CloseBefore decimal.Decimal `avro:"scale=18"`
	// The underlying's close when the day first closed; 0 until then.
	CloseAfter decimal.Decimal `avro:"scale=18"`
}
