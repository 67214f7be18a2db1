package fxnormaliser

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// A trade is steady if Quote would only keep it: it is sound, of a known stock, on time, and seals nothing. Nearly all
// are. Trades takes them in a few tight loops.

// Trades is Quote for as many of the leading quotes as are steady, and returns how many that is. They give no output.
func (n *Normaliser) Trades(quotes []domain.Quote, now calendar.Instant) int {
	if len(quotes) == 0 {
		return 0
	}
	var numbers [core.TradesAtOnce]int32
	from, to := n.steadyAround(quotes[0].Time, now)
	latest := n.latest
	quotes = quotes[:min(len(quotes), len(numbers))]
	for i := range quotes {
		quote := &quotes[i]
		stock, seen := n.stocks.Guess(quote.ISIN)
		if !seen {
			stock, seen = n.stocks.Find(quote.ISIN)
		}
		if !seen || quote.Kind != domain.Traded || quote.Time < from || quote.Time >= to || !isValidPrice(quote.Price) {
			quotes = quotes[:i]
			break
		}
		numbers[i] = int32(stock)
		latest = max(latest, quote.Time)
	}
	if len(quotes) == 0 {
		return 0
	}
	n.latest = latest
	stocks := numbers[:len(quotes)]
	for _, c := range n.conflators {
		c.addSteady(quotes, stocks)
	}
	if n.version.Has(version.Cancellations) {
		n.keepSteady(quotes, stocks)
	}
	return len(quotes)
}

// addSteady is addTrade for trades of one interval, with their stocks' numbers.
func (c *conflator) addSteady(trades []domain.Quote, stocks []int32) {
	target := c.intervalAt(trades[0].Time)
	trades = trades[:len(stocks)]
	for i, stock := range stocks {
		trade := &trades[i]
		if !c.firstTrades.isLater(trade.Time, int(stock)) || int(stock) >= len(target.tradeSlots) {
			c.addTrade(target, trade, int(stock))
			continue
		}
		slot := target.tradeSlots[stock]
		if slot == 0 {
			target.tradeSlots[stock] = target.appendQuote(trade, int(stock))
		} else if kept := &target.Quotes[slot-1]; trade.Time >= kept.Time {
			kept.Time = trade.Time
			kept.Price = trade.Price
		}
	}
}

// keepSteady adds trades to the histories of the stocks with those numbers.
func (n *Normaliser) keepSteady(trades []domain.Quote, stocks []int32) {
	trades = trades[:len(stocks)]
	for i, stock := range stocks {
		trade := &trades[i]
		h := n.historyOf(trade.ISIN, int(stock))
		if !h.addPlainly(trade) {
			h.add(trade, &n.opens)
		}
	}
}

// steadyAround returns the stamps, from one and before another, at which a trade is steady and counts in the same
// intervals as one of that stamp.
func (n *Normaliser) steadyAround(stamp, now calendar.Instant) (from, to calendar.Instant) {
	if n.reconnected != 0 || n.resumed.awaitsFirstRecord() || len(n.conflators) == 0 {
		return 0, 0
	}
	from = n.lastCancellation
	to = min(n.nextSeal, n.latest.Add(maxLiveStep))
	if now != 0 {
		to = min(to, now+1)
	}
	for _, c := range n.conflators {
		start := c.roundDown(stamp)
		from = max(from, start, c.watermark)
		to = min(to, start+c.step())
	}
	if domain.CheckTime(from) != nil || domain.CheckTime(to) != nil {
		return 0, 0
	}
	return from, to
}
