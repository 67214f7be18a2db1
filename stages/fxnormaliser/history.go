package fxnormaliser

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// earlyRoom holds the first trades of three sessions, each with its gap. Families may open at different times.
const earlyRoom = 3 * (limits.FirstTradesKept + 1)

// history keeps a stock's latest trades, for its last price, and the first of each session, for its opening price.
// Its fields are those of state.TradeHistory. Adding a trade allocates nothing.
type history struct {
	forgotten   calendar.Instant
	nextOpen    calendar.Instant
	cancelledAt calendar.Instant
	earlyWanted int32
	// added counts the trades put in latest, which is a ring: the next goes to this position, modulo its length.
	added  uint
	isin   market.ISIN
	early  []state.KeptTrade
	latest [limits.LastTradesKept]state.KeptTrade
}

func newHistory(isin market.ISIN, forgotten calendar.Instant) *history {
	return &history{isin: isin, forgotten: forgotten, early: make([]state.KeptTrade, 0, earlyRoom)}
}

// add keeps a trade, in place of the oldest of the latest.
func (h *history) add(quote *domain.Quote, opens *sessionOpens) {
	slot := &h.latest[h.added%limits.LastTradesKept]
	if h.added >= limits.LastTradesKept {
		h.retire(slot, opens)
	}
	slot.Time = quote.Time
	slot.Price = quote.Price
	slot.Kind = quote.Kind
	h.added++
}

// retire keeps a trade that leaves the latest if it is among its session's first, and otherwise forgets it.
func (h *history) retire(trade *state.KeptTrade, opens *sessionOpens) {
	if trade.Time >= h.nextOpen {
		h.nextOpen = opens.after(trade.Time)
		h.earlyWanted = limits.FirstTradesKept
	}
	if h.earlyWanted == 0 {
		h.forgotten = max(h.forgotten, trade.Time)
		return
	}
	if h.forgotten != 0 {
		h.addEarly(state.KeptTrade{Time: h.forgotten})
		h.forgotten = 0
	}
	h.addEarly(*trade)
	h.earlyWanted--
}

func (h *history) addEarly(trade state.KeptTrade) {
	if len(h.early) >= earlyRoom {
		h.early = slices.Delete(h.early, 0, 1)
	}
	h.early = append(h.early, trade)
}

// appendLatest appends the latest trades to a list, in the order in which they came.
func (h *history) appendLatest(list []state.KeptTrade) []state.KeptTrade {
	if h.added <= limits.LastTradesKept {
		return append(list, h.latest[:h.added]...)
	}
	oldest := h.added % limits.LastTradesKept
	list = append(list, h.latest[oldest:]...)
	return append(list, h.latest[:oldest]...)
}

func (h *history) setLatest(trades []state.KeptTrade) { h.added = uint(copy(h.latest[:], trades)) }

// inOrder returns the trades and gaps from a time on, in order of stamp.
func (h *history) inOrder(from calendar.Instant) []state.KeptTrade {
	all := slices.Clone(h.early)
	if h.forgotten != 0 {
		all = append(all, state.KeptTrade{Time: h.forgotten})
	}
	all = dropBefore(h.appendLatest(all), from)
	slices.SortStableFunc(all, func(a, b state.KeptTrade) int { return cmp.Compare(a.Time, b.Time) })
	return all
}

// remove takes out a kept trade: of several that are alike, the one that came last.
func (h *history) remove(trade state.KeptTrade) {
	latest := h.appendLatest(nil)
	if at := lastIndex(latest, trade); at >= 0 {
		h.setLatest(slices.Delete(latest, at, at+1))
		return
	}
	at := lastIndex(h.early, trade)
	h.early = slices.Delete(h.early, at, at+1)
}

func lastIndex(trades []state.KeptTrade, trade state.KeptTrade) int {
	at := len(trades) - 1
	for at >= 0 && trades[at] != trade {
		at--
	}
	return at
}

func dropBefore(trades []state.KeptTrade, from calendar.Instant) []state.KeptTrade {
	return slices.DeleteFunc(trades, func(trade state.KeptTrade) bool { return trade.Time < from })
}

// save fills in a record with the trades from a time on, and uses the memory of its lists again.
func (h *history) save(saved *state.TradeHistory, from calendar.Instant) {
	*saved = state.TradeHistory{
		ISIN:        h.isin,
		Early:       dropBefore(append(saved.Early[:0], h.early...), from),
		Forgotten:   h.forgotten,
		Latest:      dropBefore(h.appendLatest(saved.Latest[:0]), from),
		NextOpen:    h.nextOpen,
		EarlyWanted: h.earlyWanted,
		CancelledAt: h.cancelledAt,
	}
}

func restoreHistory(saved *state.TradeHistory) *history {
	h := newHistory(saved.ISIN, saved.Forgotten)
	h.early = append(h.early, saved.Early...)
	h.setLatest(saved.Latest)
	h.nextOpen = saved.NextOpen
	h.earlyWanted = saved.EarlyWanted
	h.cancelledAt = saved.CancelledAt
	return h
}
