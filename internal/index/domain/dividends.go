package domain

import (
	"github.com/shopspring/decimal"
)

// Dividends is a day's XD.
type Dividends struct {
	// Before withholding tax; null if it cannot be known.
	Gross decimal.NullDecimal `avro:"scale=18"`
	// After withholding tax; null if it cannot be known.
	Net decimal.NullDecimal `avro:"scale=18"`
	// Why one of them cannot be known.
	Fault string
}
