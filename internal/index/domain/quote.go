package domain

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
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
	Withheld    // made by fx-normaliser: this trade, and the stock's later ones until a Released, are not sent
	Released    // made by fx-normaliser: the last of those trades
	QuoteKinds  // how many there are
)

var quoteKindNames = [QuoteKinds]string{
	"trade", "open", "close", "theoretical", "reference", "official_open", "official_close",
	"cancel", "halted", "suspended", "trading", "heartbeat", "first_trade", "withheld", "released",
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
func (k QuoteKind) HasPrice() bool { return k <= OfficialClose || k == FirstTraded || k == Released }

// IsTrade reports whether a quote of this kind is a trade, in continuous trading or in an auction.
func (k QuoteKind) IsTrade() bool { return k == Traded || k == Opened || k == Closed }

// Quote is a record of trades, reduced to what levels depend on.
type Quote struct {
	// The stock.
	ISIN market.ISIN
	// 0 trade, 1 open, 2 close, 3 theoretical, 4 reference, 5 official open, 6 official close, 7 cancel, 8 halted,
	// 9 suspended, 10 trading, 12 the day's first trade, 13 trades are withheld from here on, 14 the last withheld trade.
	Kind QuoteKind
	// When it happened.
	Time calendar.Instant
	// The price in the quote currency.
	Price exact.Fixed
}
