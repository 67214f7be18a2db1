package domain

import (
	"github.com/shopspring/decimal"
)

// Dividends is the ordinary dividends of an index's constituents that go ex on one day, in index points.
type Dividends struct {
	// The points before withholding tax; null if they cannot be known.
	Gross decimal.NullDecimal `avro:"scale=18"`
	// The points after withholding tax; null if they cannot be known.
	Net decimal.NullDecimal `avro:"scale=18"`
	// Why the gross or the net points cannot be known; empty if both are.
	Fault string
}
