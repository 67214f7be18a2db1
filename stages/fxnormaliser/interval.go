package fxnormaliser

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// interval is a frame in the making: it keeps one quote for each stock and kind, and one rate for each currency and kind.
// Its Due is its end.
type interval struct {
	message.Frame
	// stocks holds the stock number of each of Quotes.
	stocks []int32
	// cancelledStocks holds that of each of Cancellations.
	cancelledStocks []int32
	// tradeSlots holds, by stock number, the slot of the stock's trade: its position in Quotes plus 1, or 0 if it has none.
	tradeSlots []int32
	// otherSlots holds the slots of the other kinds, which are rare enough for a map.
	otherSlots map[quoteKey]int32
}

type quoteKey struct {
	stock int
	kind  domain.QuoteKind
}

// addQuote keeps a quote if it is the first of its stock and kind, or supersedes the one kept.
func (in *interval) addQuote(quote *domain.Quote, stock int) {
	slot := in.slot(stock, quote.Kind)
	if slot == 0 {
		in.setSlot(stock, quote.Kind, in.appendQuote(quote, stock))
		return
	}
	kept := &in.Quotes[slot-1]
	if supersedes(quote, kept) {
		*kept = *quote
	}
}

// appendQuote keeps a quote behind the others, and returns its slot.
func (in *interval) appendQuote(quote *domain.Quote, stock int) int32 {
	in.Quotes = append(in.Quotes, *quote)
	in.stocks = append(in.stocks, int32(stock))
	return int32(len(in.Quotes))
}

// dropQuote takes a quote out, if it is the one kept of its stock and kind.
func (in *interval) dropQuote(quote *domain.Quote, stock int) {
	dropped := in.slot(stock, quote.Kind)
	if dropped == 0 || in.Quotes[dropped-1] != *quote {
		return
	}
	in.Quotes = slices.Delete(in.Quotes, int(dropped-1), int(dropped))
	in.stocks = slices.Delete(in.stocks, int(dropped-1), int(dropped))
	in.setSlot(stock, quote.Kind, 0)
	for other, slot := range in.tradeSlots {
		if slot > dropped {
			in.tradeSlots[other]--
		}
	}
	for key, slot := range in.otherSlots {
		if slot > dropped {
			in.otherSlots[key]--
		}
	}
}

// supersedes reports whether a quote replaces one of its stock and kind that came before it.
// The latest stamp wins, but of first trades the earliest.
func supersedes(quote, kept *domain.Quote) bool {
	if quote.Kind == domain.FirstTraded {
		return quote.Time < kept.Time
	}
	return quote.Time >= kept.Time
}

func (in *interval) slot(stock int, kind domain.QuoteKind) int32 {
	if kind != domain.Traded {
		return in.otherSlots[quoteKey{stock, kind}]
	}
	if stock >= len(in.tradeSlots) {
		return 0
	}
	return in.tradeSlots[stock]
}

func (in *interval) setSlot(stock int, kind domain.QuoteKind, slot int32) {
	if kind == domain.Traded {
		in.tradeSlots = growToHold(in.tradeSlots, stock)
		in.tradeSlots[stock] = slot
		return
	}
	if in.otherSlots == nil {
		in.otherSlots = map[quoteKey]int32{}
	}
	in.otherSlots[quoteKey{stock, kind}] = slot
}

// addRate keeps a rate, behind all others, unless one of its currency and kind has a later stamp.
func (in *interval) addRate(rate domain.FXRate) {
	at := slices.IndexFunc(in.Rates, func(kept domain.FXRate) bool {
		return kept.Currency == rate.Currency && kept.Kind == rate.Kind
	})
	if at >= 0 {
		if in.Rates[at].Time > rate.Time {
			return
		}
		in.Rates = slices.Delete(in.Rates, at, at+1)
	}
	in.Rates = append(in.Rates, rate)
}

// reset empties the interval and keeps its memory.
func (in *interval) reset() {
	in.Frame = message.Frame{Quotes: in.Quotes[:0], Rates: in.Rates[:0]}
	in.stocks = in.stocks[:0]
	in.cancelledStocks = nil
	clear(in.tradeSlots)
	clear(in.otherSlots)
}

// growToHold lengthens a list with zeros, if need be, so that it has that position.
func growToHold[T any](list []T, position int) []T {
	if position < len(list) {
		return list
	}
	return append(list, make([]T, position+1-len(list))...)
}
