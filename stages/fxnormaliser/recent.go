package fxnormaliser

import (
	"github.com/divisor-index/divisor/internal/index/domain"
)

// recentTrades holds the trades that have not been put in their histories yet. The histories are too large for the
// processor's cache, and one tight loop over many trades waits for their memory all at once, not for each in turn.
type recentTrades struct {
	count  int
	trades [256]recentTrade
}

type recentTrade struct {
	history *history
	keptTrade
}

// add takes a trade, for which there must be room.
func (r *recentTrades) add(h *history, quote *domain.Quote) {
	slot := &r.trades[r.count]
	slot.history = h
	slot.Time = quote.Time
	slot.Price = quote.Price
	slot.Kind = quote.Kind
	r.count++
}

// flush puts the trades in their histories. Call it before any history's trades are read, and before the opens change.
func (r *recentTrades) flush(opens *sessionOpens) {
	for i := range r.trades[:r.count] {
		trade := &r.trades[i]
		trade.history.add(&trade.keptTrade, opens)
	}
	r.count = 0
}
