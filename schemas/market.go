package schemas

import (
	"time"

	"github.com/shopspring/decimal"
)

// Trade is a price or a change of status of one stock, on the topic trades, keyed by ISIN.
type Trade struct {
	// The stock's ISIN; empty for a heartbeat.
	ISIN string `avro:"required"`
	// When it happened on the market.
	Time time.Time `avro:"required"`
	// The price in the stock's quote currency; 0 for a status or a heartbeat.
	Price decimal.Decimal `avro:"required,scale=18"`
	// The number of shares traded; 0 if unknown. No level depends on it.
	Quantity int64
	// One of trade, open, close, theoretical, reference, official_open, official_close, cancel, halted, suspended,
	// trading (a halt or suspension ends), or heartbeat (no earlier record will follow on this partition).
	Kind string `avro:"default=trade"`
}

// Rate is an exchange rate, on the topic fx-rates.
type Rate struct {
	// The ISO 4217 code; empty for a heartbeat.
	Currency string `avro:"required"`
	// When the rate was observed or fixed.
	Time time.Time `avro:"required"`
	// Units of the currency per euro: 1.1346 for USD means that EUR 1 buys USD 1.1346.
	Rate decimal.Decimal `avro:"required,scale=18"`
	// One of spot, fix (the closing rate), ecb (the reference rate for dividends), or heartbeat.
	Kind string `avro:"default=spot"`
}
