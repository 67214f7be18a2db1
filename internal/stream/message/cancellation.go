package message

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
)

// Cancellation takes a trade back, and gives the trades around it, which earlier frames may have left out.
// A trade that there is not has the time 0.
type Cancellation struct {
	// The feed's record of the cancellation. Its price is 0 if it gave none.
	Notice domain.Quote `avro:"required"`
	// The cancelled trade: the stock's latest at the notice's price, or of all if it has none. None if no kept trade fits.
	Trade domain.Quote `avro:"required"`
	// The latest kept trade before the cancelled one.
	Before domain.Quote `avro:"required"`
	// The earliest kept trade after the cancelled one.
	After domain.Quote `avro:"required"`
	// The latest kept trade of a closing auction, other than the cancelled one.
	Auction domain.Quote `avro:"required"`
	// The stamp of the last trade between before and the cancelled one that is not kept; 0 if all are.
	GapBefore calendar.Instant
	// True if a trade between the cancelled one and after is not kept.
	GapAfter bool
}

// Trades returns the places of the cancelled trade and of those around it.
func (c *Cancellation) Trades() [4]*domain.Quote {
	return [4]*domain.Quote{&c.Trade, &c.Before, &c.After, &c.Auction}
}
