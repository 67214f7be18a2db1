package fxnormaliser

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// historyOf returns a stock's history, which it adds if there is none.
func (n *Normaliser) historyOf(isin market.ISIN, stock int) *history {
	if stock < len(n.histories) && n.histories[stock] != nil {
		return n.histories[stock]
	}
	n.histories = growToHold(n.histories, stock)
	n.histories[stock] = newHistory(isin, n.keepsTradesSince)
	return n.histories[stock]
}

// oldestKept returns the earliest stamp of a trade that a cancellation still reaches.
func (n *Normaliser) oldestKept() calendar.Instant { return n.Time().Add(-limits.CancellationReach) }

// keepTrade adds a trade to its stock's history. One that is stamped before a cancellation which has already come may
// be the price to go back to, so it counts once more after that.
func (n *Normaliser) keepTrade(quote *domain.Quote, stock int) {
	h := n.historyOf(quote.ISIN, stock)
	h.add(quote, &n.opens)
	if quote.Time >= n.lastCancellation || quote.Time >= h.cancelledAt {
		return
	}
	for _, c := range n.conflators {
		if cancelledIn := c.intervalFor(h.cancelledAt); cancelledIn != c.intervalOfQuote(quote) {
			cancelledIn.addQuote(quote, stock)
		}
	}
}

// cancel takes a trade out of its stock's history, and tells the families. A stock's cancellations count in the order in
// which they came, since each builds on those before it.
func (n *Normaliser) cancel(notice domain.Quote, stock int) {
	h := n.historyOf(notice.ISIN, stock)
	h.cancelledAt = max(h.cancelledAt, notice.Time)
	n.lastCancellation = max(n.lastCancellation, notice.Time)
	cancellation := message.Cancellation{Notice: notice}
	trades := h.inOrder(n.oldestKept())
	if at := findCancelled(trades, &notice); at >= 0 {
		h.remove(trades[at])
		describeCancelled(&cancellation, trades, at)
	}
	for _, c := range n.conflators {
		c.intervalFor(h.cancelledAt).addCancellation(&cancellation, stock)
		c.firstTrades.forget(stock)
	}
}

// findCancelled returns the position of the latest trade that is no later than a notice and at its price, or -1.
// A notice without a price is for the stock's last trade, so it does not reach across a gap.
func findCancelled(trades []keptTrade, notice *domain.Quote) int {
	for at, trade := range slices.Backward(trades) {
		if trade.Time > notice.Time || trade.Price != notice.Price && !notice.Price.IsZero() {
			continue
		}
		if isGap(trade) {
			return -1
		}
		return at
	}
	return -1
}

// describeCancelled fills in the trade at a position, and those around it.
func describeCancelled(cancellation *message.Cancellation, trades []keptTrade, cancelled int) {
	for at, trade := range trades {
		quote := domain.Quote{ISIN: cancellation.Notice.ISIN, Kind: trade.Kind, Time: trade.Time, Price: trade.Price}
		if trade.Kind == domain.Closed && at != cancelled {
			cancellation.Auction = quote
		}
		switch {
		case at == cancelled:
			cancellation.Trade = quote
		case at < cancelled && isGap(trade):
			cancellation.GapBefore = trade.Time
		case at < cancelled:
			cancellation.Before = quote
			cancellation.GapBefore = 0
		case cancellation.After.Time != 0:
		case isGap(trade):
			cancellation.GapAfter = true
		default:
			cancellation.After = quote
		}
	}
}

func isGap(trade keptTrade) bool { return trade.Price.IsZero() }

// addCancellation keeps a cancellation, and drops its trade from the interval, so that no level sees it.
func (in *interval) addCancellation(cancellation *message.Cancellation, stock int) {
	in.Cancellations = append(in.Cancellations, *cancellation)
	in.cancelledStocks = append(in.cancelledStocks, int32(stock))
	trade := cancellation.Trade
	in.dropQuote(&trade, stock)
	if trade.Kind == domain.Traded {
		trade.Kind = domain.FirstTraded
		in.dropQuote(&trade, stock)
	}
}

// saveHistories returns the histories that a cancellation still reaches, valid until the next call.
func (n *Normaliser) saveHistories() []state.TradeHistory {
	n.savedHistories = n.savedHistories[:0]
	from := n.oldestKept()
	for _, h := range n.histories {
		if h == nil {
			continue
		}
		saved := h.save(from)
		if len(saved.Early)+len(saved.Latest) > 0 || max(saved.Forgotten, saved.CancelledAt) >= from {
			n.savedHistories = append(n.savedHistories, saved)
		}
	}
	return n.savedHistories
}

func (n *Normaliser) restoreHistories(saved []state.TradeHistory) error {
	for i := range saved {
		h, err := restoreHistory(&saved[i])
		if err != nil {
			return err
		}
		stock := n.stocks.Number(h.isin)
		n.histories = growToHold(n.histories, stock)
		n.histories[stock] = h
		n.lastCancellation = max(n.lastCancellation, h.cancelledAt)
	}
	return nil
}
