package correct

import (
	"cmp"
	"maps"
	"slices"

	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// tickers gives the ISIN that each ticker stands for at one point of a journal, as price-calculator has it there.
type tickers map[market.ISIN]market.ISIN

// replaceIn puts ISINs in place of an entry's tickers, so that the trades of one stock match under either code.
func (t tickers) replaceIn(entry *message.Entry) {
	if len(t) > 0 {
		entry.ReplaceCodes(func(code market.ISIN) market.ISIN { return cmp.Or(t[code], code) })
	}
}

// note takes the tickers of an entry's instruments. One that another stock still has stays with that.
func (t tickers) note(entry *message.Entry) {
	for _, rows := range entry.ReferenceRows() {
		described := map[market.ISIN]bool{}
		for _, stock := range rows.Instruments {
			described[stock.ISIN] = true
		}
		maps.DeleteFunc(t, func(_, isin market.ISIN) bool { return described[isin] })
		for _, stock := range rows.Instruments {
			if _, taken := t[stock.Ticker]; !taken && !stock.Ticker.IsZero() {
				t[stock.Ticker] = stock.ISIN
			}
		}
	}
}

// mayFollow reports whether a family may get a stock's prices. A list that has a ticker may mean any ISIN by it,
// and the other way round.
func mayFollow(family *rules.Family, code market.ISIN) bool {
	isTicker := code.IsTicker()
	return len(family.Instruments) == 0 || slices.Contains(family.Instruments, code) ||
		slices.ContainsFunc(family.Instruments, func(listed market.ISIN) bool { return listed.IsTicker() != isTicker })
}
