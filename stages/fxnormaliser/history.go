package fxnormaliser

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// earlyRoom holds the first trades of three sessions, each with its gap. Families may open at different times.
const earlyRoom = 3 * (limits.FirstTradesKept + 1)

// keptTrade is a trade, or a gap: trades that are not kept.
type keptTrade struct {
	// Time is the trade's stamp, or that of the gap's last trade.
	Time calendar.Instant
	// Price is 0 for a gap.
	Price exact.Fixed
	Kind  domain.QuoteKind
}

// history keeps a stock's latest trades, for its last price, and the first of each session, for its opening price.
// It is saved as a state.TradeHistory. Adding a trade allocates nothing.
type history struct {
	forgotten   calendar.Instant
	nextOpen    calendar.Instant
	cancelledAt calendar.Instant
	earlyWanted int32
	// isPacked is true if no trade has come or gone since packedEarly and packedLatest were made.
	isPacked bool
	// added counts the trades put in latest, which is a ring: the next goes to this position, modulo its length.
	added uint
	// latest is apart, so that no trade in it lies across two lines of the processor's cache. A pointer to an array
	// would cost a look at its first line too.
	latest []keptTrade
	isin   market.ISIN
	early  []keptTrade

	packedEarly, packedLatest []byte
	// oldestPacked is the earliest stamp in those.
	oldestPacked calendar.Instant
}

func newHistory(isin market.ISIN, forgotten calendar.Instant) *history {
	return &history{isin: isin, forgotten: forgotten, latest: make([]keptTrade, limits.LastTradesKept), early: make([]keptTrade, 0, earlyRoom)}
}

func (h *history) nextSlot() *keptTrade { return &h.latest[h.added%limits.LastTradesKept] }

// add keeps a trade, in place of the oldest of the latest.
func (h *history) add(trade *domain.Quote, opens *sessionOpens) {
	if h.addPlainly(trade) {
		return
	}
	slot := h.nextSlot()
	if h.added >= limits.LastTradesKept {
		h.keepEarly(slot, opens)
	}
	h.fill(slot, trade)
}

// addPlainly is add where the trade that makes way is forgotten, as most are. Otherwise it only reports false.
func (h *history) addPlainly(trade *domain.Quote) bool {
	slot := h.nextSlot()
	if h.added < limits.LastTradesKept || h.earlyWanted != 0 || slot.Time >= h.nextOpen {
		return false
	}
	h.forgotten = max(h.forgotten, slot.Time)
	h.fill(slot, trade)
	return true
}

func (h *history) fill(slot *keptTrade, trade *domain.Quote) {
	slot.Time = trade.Time
	slot.Price = trade.Price
	slot.Kind = trade.Kind
	h.isPacked = false
	h.added++
}

// keepEarly keeps a trade that leaves the latest, and is among its session's first.
func (h *history) keepEarly(trade *keptTrade, opens *sessionOpens) {
	if trade.Time >= h.nextOpen {
		h.nextOpen = opens.after(trade.Time)
		h.earlyWanted = limits.FirstTradesKept
	}
	if h.forgotten != 0 {
		h.addEarly(keptTrade{Time: h.forgotten})
		h.forgotten = 0
	}
	h.addEarly(*trade)
	h.earlyWanted--
}

func (h *history) addEarly(trade keptTrade) {
	if len(h.early) >= earlyRoom {
		h.early = slices.Delete(h.early, 0, 1)
	}
	h.early = append(h.early, trade)
}

// appendLatest appends the latest trades to a list, in the order in which they came.
func (h *history) appendLatest(list []keptTrade) []keptTrade {
	if h.added <= limits.LastTradesKept {
		return append(list, h.latest[:h.added]...)
	}
	oldest := h.added % limits.LastTradesKept
	list = append(list, h.latest[oldest:]...)
	return append(list, h.latest[:oldest]...)
}

func (h *history) setLatest(trades []keptTrade) { h.added = uint(copy(h.latest, trades)) }

// inOrder returns the trades and gaps from a time on, in order of stamp.
func (h *history) inOrder(from calendar.Instant) []keptTrade {
	all := slices.Clone(h.early)
	if h.forgotten != 0 {
		all = append(all, keptTrade{Time: h.forgotten})
	}
	all = dropBefore(h.appendLatest(all), from)
	slices.SortStableFunc(all, func(a, b keptTrade) int { return cmp.Compare(a.Time, b.Time) })
	return all
}

// remove takes out a kept trade: of several that are alike, the one that came last.
func (h *history) remove(trade keptTrade) {
	h.isPacked = false
	latest := h.appendLatest(nil)
	if at := lastIndex(latest, trade); at >= 0 {
		h.setLatest(slices.Delete(latest, at, at+1))
		return
	}
	at := lastIndex(h.early, trade)
	h.early = slices.Delete(h.early, at, at+1)
}

func lastIndex(trades []keptTrade, trade keptTrade) int {
	at := len(trades) - 1
	for at >= 0 && trades[at] != trade {
		at--
	}
	return at
}

func dropBefore(trades []keptTrade, from calendar.Instant) []keptTrade {
	return slices.DeleteFunc(trades, func(trade keptTrade) bool { return trade.Time < from })
}

// save returns the record of the trades from a time on, which is valid until the next call.
func (h *history) save(from calendar.Instant) state.TradeHistory {
	if !h.isPacked || h.oldestPacked < from {
		h.pack(from)
	}
	return state.TradeHistory{
		ISIN:        h.isin,
		Early:       h.packedEarly,
		Forgotten:   h.forgotten,
		Latest:      h.packedLatest,
		NextOpen:    h.nextOpen,
		EarlyWanted: h.earlyWanted,
		CancelledAt: h.cancelledAt,
	}
}

func (h *history) pack(from calendar.Instant) {
	var room [max(earlyRoom, limits.LastTradesKept)]keptTrade
	h.oldestPacked = math.MaxInt64
	packFrom := func(packed []byte, trades []keptTrade) []byte {
		trades = dropBefore(trades, from)
		for i := range trades {
			h.oldestPacked = min(h.oldestPacked, trades[i].Time)
		}
		return packTrades(packed[:0], trades)
	}
	h.packedEarly = packFrom(h.packedEarly, append(room[:0], h.early...))
	h.packedLatest = packFrom(h.packedLatest, h.appendLatest(room[:0]))
	h.isPacked = true
}

func restoreHistory(saved *state.TradeHistory) (*history, error) {
	early, earlyErr := unpackTrades(saved.Early)
	latest, latestErr := unpackTrades(saved.Latest)
	if err := cmp.Or(earlyErr, latestErr); err != nil {
		return nil, fmt.Errorf("the kept trades of %s: %w", saved.ISIN, err)
	}
	h := newHistory(saved.ISIN, saved.Forgotten)
	h.early = append(h.early, early...)
	h.setLatest(latest)
	h.nextOpen = saved.NextOpen
	h.earlyWanted = saved.EarlyWanted
	h.cancelledAt = saved.CancelledAt
	return h, nil
}
