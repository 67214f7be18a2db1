package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Gap is the market data that a family may have lost when its journal was promoted.
type Gap struct {
	// The market data were whole up to this time.
	Through calendar.Instant
	// What may be lost of the trades.
	Trades Loss
	// What may be lost of the rates.
	Rates Loss
	// For each partition of market data, the time after which its levels have all that was sent again; 0 until it says so.
	Resent []calendar.Instant
	// The stocks whose prices an operator has confirmed or set since.
	Stocks []market.ISIN
	// The currencies whose rates an operator has confirmed since.
	Currencies []market.Currency
}

// Loss says which prices or rates may have been followed by others that never came.
type Loss struct {
	// Those stamped up to this time; 0 for none.
	Until calendar.Instant
	// What until becomes once the data are sent again: that of an earlier promotion, or 0.
	Earlier calendar.Instant
}
