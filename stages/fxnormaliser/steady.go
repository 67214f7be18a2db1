package fxnormaliser

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/core"
)

// A trade is steady if Quote would only keep it: it is sound, of a known stock, on time, and seals nothing. Nearly all
// are. Trades takes them in a few tight loops, in which the processor waits for the memory of many stocks at once.

// Trades is Quote for as many of the leading quotes as are steady, and returns how many that is. They give no output.
func (n *Normaliser) Trades(quotes []domain.Quote, now calendar.Instant) int {
	if len(quotes) == 0 {
		return 0
	}
	var numbers [core.TradesAtOnce]int32
	from, to := n.steadyAround(quotes[0].Time, now)
	latest := n.latest
	count := 0
	for ; count < min(len(quotes), len(numbers)); count++ {
		quote := &quotes[count]
		stock, seen := n.stocks.Find(quote.ISIN)
		if !seen || quote.Kind != domain.Traded || quote.Time < from || quote.Time >= to || !isValidPrice(quote.Price) {
			break
		}
		numbers[count] = int32(stock)
		latest = max(latest, quote.Time)
	}
	if count == 0 {
		return 0
	}
	n.latest = latest
	stocks := numbers[:count]
	for _, c := range n.conflators {
		target := c.intervalAt(quotes[0].Time)
		for i, stock := range stocks {
			c.addTrade(target, &quotes[i], int(stock))
		}
	}
	if n.version.Has(version.Cancellations) {
		n.warmHistories(stocks)
		for i, stock := range stocks {
			n.historyOf(quotes[i].ISIN, int(stock)).add(&quotes[i], &n.opens)
		}
	}
	return count
}

// steadyAround returns the stamps, from one and before another, at which a trade is steady and counts in the same
// intervals as one of that stamp.
func (n *Normaliser) steadyAround(stamp, now calendar.Instant) (from, to calendar.Instant) {
	if n.reconnected != 0 || len(n.conflators) == 0 {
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

// warmHistories reads the places where the stocks' next trades go, which are too many for the processor's cache.
// A loop that stores nothing lets it fetch them all at once. The result means nothing.
//
//go:noinline
func (n *Normaliser) warmHistories(stocks []int32) (sum calendar.Instant) {
	for _, stock := range stocks {
		if int(stock) < len(n.histories) && n.histories[stock] != nil {
			sum += n.histories[stock].nextSlot().Time
		}
	}
	return sum
}
