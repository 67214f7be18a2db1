package schemas

import (
	"time"

	"github.com/shopspring/decimal"
)

// Trade is a price or a change of status of one stock, on the topic trades, keyed by ISIN. All records of a stock go to one
// partition, in order of time.
type Trade struct {
	// The stock's ISIN; empty for a heartbeat.
	ISIN string `avro:"required"`
	// When it happened on the market, in UTC.
	Time time.Time `avro:"required"`
	// The price of one share in the stock's quote currency, above 0 and below 10^15; 0 for a status or a heartbeat.
	Price decimal.Decimal `avro:"required,scale=18"`
	// The number of shares traded; 0 if unknown. No level depends on it.
	Quantity int64
	// One of trade; open or close (a trade in that auction); theoretical (an auction's indicative price); reference (an estimate
	// or an offer price, for a stock that is not trading); official_open or official_close (the exchange's own figure, which
	// outranks trades); cancel (a trade was cancelled); halted, suspended, or trading (a halt or suspension ends); or heartbeat
	// (no earlier record will follow on this partition).
	Kind string `avro:"default=trade"`
}

// Rate is an exchange rate against the euro, on the topic fx-rates, keyed by currency.
type Rate struct {
	// The currency's ISO 4217 code; empty for a heartbeat.
	Currency string `avro:"required"`
	// When the rate was observed or fixed, in UTC.
	Time time.Time `avro:"required"`
	// Units of the currency per euro, above 0: 1.1346 for USD means that EUR 1 buys USD 1.1346. 0 for a heartbeat.
	Rate decimal.Decimal `avro:"required,scale=18"`
	// One of spot (for intraday levels), fix (the closing rate), ecb (the reference rate for dividends), or heartbeat (no earlier
	// record will follow).
	Kind string `avro:"default=spot"`
}
