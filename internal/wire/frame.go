package wire

import (
	"github.com/divisor-index/divisor/internal/calendar"
	"github.com/divisor-index/divisor/internal/exact"
	"github.com/divisor-index/divisor/internal/market"
)

// QuoteKind says what a Quote reports. The numbers are stored, so they never change.
type QuoteKind int32

// The kinds of quote.
const (
	Traded        QuoteKind = iota
	Opened                  // the opening auction
	Closed                  // the closing auction
	Theoretical             // an auction's indicative price
	Reference               // an estimate, or an offer price
	OfficialOpen            // the day's opening price as the exchange reports it; moves no intraday level
	OfficialClose           // the day's closing price likewise; leads over Closed
	Cancelled
	Halted
	Suspended
	Trading
	Heartbeat
	FirstTraded // made by fx-normaliser: a stock's first trade of the day
	QuoteKinds  // how many there are
)

var quoteKindNames = [QuoteKinds]string{
	"trade", "open", "close", "theoretical", "reference", "official_open", "official_close",
	"cancel", "halted", "suspended", "trading", "heartbeat", "first_trade",
}

func (k QuoteKind) String() string {
	if k < 0 || k >= QuoteKinds {
		return "unknown"
	}
	return quoteKindNames[k]
}

// ParseQuoteKind reads the kind of a record of trades.
func ParseQuoteKind(name []byte) (QuoteKind, bool) {
	for kind, known := range quoteKindNames[:FirstTraded] {
		if string(name) == known {
			return QuoteKind(kind), true
		}
	}
	return 0, false
}

// HasPrice reports whether a quote of this kind sets a price.
func (k QuoteKind) HasPrice() bool { return k <= OfficialClose || k == FirstTraded }

// Quote is a record of trades, reduced to what levels depend on.
type Quote struct {
	// The stock.
	ISIN market.ISIN
	// 0 trade, 1 open, 2 close, 3 theoretical, 4 reference, 5 official open, 6 official close, 7 cancel, 8 halted,
	// 9 suspended, 10 trading, 12 the day's first trade.
	Kind QuoteKind
	// When it happened.
	Time calendar.Instant
	// The price in the quote currency.
	Price exact.Fixed
}

// RateKind says what a rate is for.
type RateKind string

// The kinds of rate.
const (
	Spot          RateKind = "spot"
	Fix           RateKind = "fix"
	ECB           RateKind = "ecb"
	RateHeartbeat RateKind = "heartbeat"
)

// FXRate is a checked record of fx-rates.
type FXRate struct {
	// The currency.
	Currency market.Currency
	// One of spot, fix or ecb.
	Kind RateKind
	// When it was observed or fixed.
	Time calendar.Instant
	// Units of the currency per euro.
	Rate exact.Fixed
}

// Seed is the Source of a frame that comes with the reference data: closes and rates up to a family's start.
const Seed = -1

// Frame is what one partition of market data gave in one interval: the last quote of each stock and kind.
type Frame struct {
	// A partition of trades; sources - 1 for fx-rates; -1 for prices that came with the reference data.
	Source int32
	// The number of partitions that a level waits for.
	Sources int32
	// The family got nothing from this source before this time; 0 if it got everything.
	From calendar.Instant
	// The quotes and rates count from the first level stamped at or after this time.
	Due calendar.Instant
	// The source has sent all that counts for levels stamped up to this time.
	Through calendar.Instant
	// The prices and statuses that changed.
	Quotes []Quote
	// The rates that changed.
	Rates []FXRate
}

// Announcement tells fx-normaliser about a family, on the compacted topic families.
type Announcement struct {
	// The family's name.
	Family string
	// One of its pipeline files, or empty.
	Pipeline string
	// The closing time of its start date, or 0. A family gets frames once it has a file and this time.
	Since calendar.Instant
}
