package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
)

// TradeHistory is what fx-normaliser keeps of one stock's trades, to undo a cancellation.
type TradeHistory struct {
	// The stock.
	ISIN market.ISIN
	// The first trades of recent sessions that have left latest, and the gaps between them, oldest first.
	// They are packed as fx-normaliser's packTrades says.
	Early []byte
	// The stamp of the last trade after those of early that is not kept; 0 if all are.
	Forgotten calendar.Instant
	// The latest trades, in the order in which they came, packed in the same way.
	Latest []byte
	// The next opening of a session after the last trade that left latest; 0 if none has left.
	NextOpen calendar.Instant
	// How many more trades from before next_open early will take.
	EarlyWanted int32
	// The latest stamp of a cancellation; 0 if there has been none.
	CancelledAt calendar.Instant
}
