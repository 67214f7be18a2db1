package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// Once the number of partitions has changed, a stock moves whenever its feed learns of that, perhaps within a session.
// Its prices go by their stamps, and need nothing more. But a cancellation names only the trades around it on its own
// partition, so the trades that came by another count as not kept.

// notePartition must see each of today's prices before it is applied.
func (c *calculator) notePartition(stock *state.Tape, quote *domain.Quote, source int32) {
	if c.Feed.Renumbered == 0 || !quote.Kind.IsTrade() {
		return
	}
	route := c.routeOf(c.Book.Place(quote.ISIN))
	if stock.Traded && route.Partition != source+1 {
		route.LeftAt = max(route.LeftAt, min(stock.TradeTime, quote.Time))
	}
	route.Partition = source + 1
}

// routeOf returns the route of the stock at a place in the book, which it adds if need be.
func (c *calculator) routeOf(place int) *state.Route {
	if place >= len(c.Feed.Routes) {
		c.Feed.Routes = append(c.Feed.Routes, make([]state.Route, len(c.Tape)-len(c.Feed.Routes))...)
	}
	return &c.Feed.Routes[place]
}

// withOtherPartitions returns a cancellation with gaps for the stock's trades that came by other partitions today.
func (c *calculator) withOtherPartitions(stock *state.Tape, cancellation *message.Cancellation) *message.Cancellation {
	trade := &cancellation.Trade
	if c.Feed.Renumbered == 0 || trade.Time == 0 {
		return cancellation
	}
	leftAt := c.routeOf(c.Book.Place(trade.ISIN)).LeftAt
	if leftAt < c.today().Open {
		return cancellation
	}
	widened := *cancellation
	if cancellation.Before.Time < leftAt && leftAt <= trade.Time {
		widened.GapBefore = max(cancellation.GapBefore, leftAt)
	}
	if cancellation.After.Time == 0 && stock.TradeTime > trade.Time {
		widened.GapAfter = true
	}
	return &widened
}

// mayCancelLastClose reports whether a cancellation that fits no kept trade may be of the trade at which its stock last
// closed, on the partition that it has left since.
func (c *calculator) mayCancelLastClose(stock *state.Tape, notice *domain.Quote) bool {
	hasJustMoved := c.Feed.Renumbered != 0 && c.Feed.Renumbered.Add(limits.ClockReach) >= notice.Time
	return hasJustMoved && !stock.Traded && (notice.Price.IsZero() || notice.Price == stock.Close.Price)
}
