// Package fxnormaliser is the core of fx-normaliser.
//
// In go the records of one partition of market data: one of trades, or that of fx-rates. Out come journal entries:
// for each family and interval, a frame with the prices or rates that changed and the partition's watermark.
// A record counts in the interval of its stamp, or in the earliest unsealed one if it is late.
//
// The Normaliser checks records and keeps the partition's time. It has a conflator for each grid of intervals,
// which keeps each stock's last quote in each interval and sends the sealed intervals to that grid's families.
// It also keeps a history of each stock's trades, so that a cancellation can say which trade stands in its place.
package fxnormaliser

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/signing"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// Normaliser cuts one partition into frames.
// In its methods, now is when the record came by the wall clock, or 0 in a replay.
type Normaliser struct {
	// version is the highest version announced, at which entries and state are written.
	version version.Number
	// source is this partition's number.
	source int32
	// sources counts the partitions of market data, fx-rates included.
	sources int32
	// latest is the latest stamp of a record or reading of the idle clock. It never goes back or passes the wall clock.
	latest calendar.Instant
	// heartbeat is the latest time before which the feed has promised no more records.
	heartbeat calendar.Instant
	// clock is the latest reading of the idle clock. It is not saved.
	clock calendar.Instant
	// reconnected is when the brokers came back, if the partition has not caught up since; otherwise 0.
	reconnected calendar.Instant
	// lastSpot is the stamp of the latest spot rate.
	lastSpot calendar.Instant
	// nextSeal is the value of latest at which some conflator next has an interval to seal. It may be too early, never too late.
	nextSeal calendar.Instant
	// families holds every family announced, by name, those that get no frames yet included.
	families map[string]*family
	// guards keep out what a family's operators have not signed.
	guards signing.Guards
	// otherCodes holds the stocks that were announced with two codes.
	otherCodes otherCodes
	// conflators has one for each grid that a family is on.
	conflators []*conflator
	// stocks numbers the stocks seen since this normaliser was made. The numbers are not saved.
	stocks market.Numbering
	// histories holds, by stock number, the trades that a cancellation can reach, or nil for a stock that has had none.
	histories []*history
	// lastCancellation is the latest stamp of a cancellation in any of them.
	lastCancellation calendar.Instant
	// savedHistories is the buffer that State reuses.
	savedHistories []state.TradeHistory
	// keepsTradesSince is the time up to which trades may have come under a version that kept none.
	keepsTradesSince calendar.Instant
	// opens holds the opening times of all pipeline files announced.
	opens sessionOpens
	// late counts the records that came after their interval was sealed, since this normaliser was made.
	late int64
	// resumed is what it knows of a promotion.
	resumed resumption
}

// New returns the normaliser of a partition that has not been read yet. The last source is fx-rates.
func New(source, sources int32) *Normaliser {
	return &Normaliser{source: source, sources: sources, families: map[string]*family{}, otherCodes: otherCodes{}, guards: signing.Guards{}}
}

// Ready reports whether any family gets frames, or did until it retired. Market data read before then would be lost.
func (n *Normaliser) Ready() bool { return len(n.conflators) > 0 || n.hasRetired() }

// Late returns how many records came after their interval was sealed.
func (n *Normaliser) Late() int64 { return n.late }

// priceLimit is the lowest price that is refused as too large.
var priceLimit, _ = exact.NewFixed(decimal.New(1, limits.WholeDigits))

// Quote takes a record of trades, or returns why it cannot. It allocates nothing for a stock that it has seen.
func (n *Normaliser) Quote(quote domain.Quote, now calendar.Instant, out core.Sink) error {
	if err := checkStamp(quote.Time, now); err != nil {
		return err
	}
	if quote.Kind == domain.Heartbeat {
		if length := quote.ISIN.Len(); length != 0 && length != market.ISINLength && !n.version.Has(version.Tickers) {
			return quote.ISIN.CheckISIN()
		}
		n.applyHeartbeat(quote.Time, now, out)
		return nil
	}
	if quote.Kind.HasPrice() && !isValidPrice(quote.Price) {
		return fmt.Errorf("the price of %s must be above 0 and below 10^%d, not %s", quote.ISIN, limits.WholeDigits, quote.Price)
	}
	stock, seen := n.stocks.Find(quote.ISIN)
	if !seen {
		if err := n.checkNewStock(quote.ISIN); err != nil {
			return err
		}
		stock = n.stocks.Number(quote.ISIN)
	}
	n.observeStamp(quote.Time, now, out)
	keepsTrades := n.version.Has(version.Cancellations)
	if keepsTrades && quote.Kind == domain.Cancelled {
		n.cancel(quote, stock)
		return nil
	}
	for _, c := range n.conflators {
		c.addQuote(&quote, stock)
	}
	if keepsTrades && quote.Kind.IsTrade() {
		n.keepTrade(&quote, stock)
	}
	return nil
}

// Rate takes a record of fx-rates, or returns why it cannot.
func (n *Normaliser) Rate(rate domain.FXRate, now calendar.Instant, out core.Sink) error {
	if err := checkStamp(rate.Time, now); err != nil {
		return err
	}
	if rate.Kind == domain.RateHeartbeat {
		n.applyHeartbeat(rate.Time, now, out)
		return nil
	}
	if err := rate.Check(); err != nil {
		return err
	}
	n.noteSpot(&rate)
	n.observeStamp(rate.Time, now, out)
	for _, c := range n.conflators {
		c.intervalFor(rate.Time).addRate(rate)
	}
	return nil
}

// checkStamp returns an error if a stamp is out of range, or too far ahead of the wall clock.
func checkStamp(stamp, now calendar.Instant) error {
	if now != 0 && stamp > now.Add(limits.ClockSkew) {
		return fmt.Errorf("it is stamped %s, more than %s ahead of the clock, which read %s", stamp, limits.ClockSkew, now)
	}
	return domain.CheckTime(stamp)
}

func isValidPrice(price exact.Fixed) bool { return !price.IsZero() && price.Less(priceLimit) }

// checkNewStock returns an error if a code is malformed, or the partition has no room for another stock.
func (n *Normaliser) checkNewStock(isin market.ISIN) error {
	if err := n.checkCode(isin); err != nil {
		return err
	}
	if n.stocks.Len() >= limits.InstrumentsPerSource {
		return fmt.Errorf("%s is one stock more than the %d that a partition may carry", isin, limits.InstrumentsPerSource)
	}
	return nil
}

// checkCode returns an error unless a code is an ISIN or, where the version has them, a ticker.
func (n *Normaliser) checkCode(code market.ISIN) error {
	if n.version.Has(version.Tickers) {
		return code.Check()
	}
	return code.CheckISIN()
}
