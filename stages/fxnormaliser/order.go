package fxnormaliser

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
)

// codeOrder puts an interval's quotes in order of code, in which they pack best. It compares codes only when a new stock comes.
type codeOrder struct {
	// codes holds the code of each stock that it has seen, by stock number, and zero for any other.
	codes []market.ISIN
	// byCode holds the stock numbers in order of code.
	byCode []int32
	// next holds, by stock number, where the stock's next quote goes.
	next []int32
	// quotes is the result of sort, and stocks holds the number of each.
	quotes []domain.Quote
	stocks []int32
}

// sort fills quotes and stocks. The quotes of one stock keep their order.
func (o *codeOrder) sort(in *interval) {
	o.learn(in)
	clear(o.next)
	for _, stock := range in.stocks {
		o.next[stock]++
	}
	var total int32
	for _, stock := range o.byCode {
		count := o.next[stock]
		o.next[stock] = total
		total += count
	}
	o.quotes = slices.Grow(o.quotes[:0], int(total))[:total]
	o.stocks = slices.Grow(o.stocks[:0], int(total))[:total]
	for i, stock := range in.stocks {
		at := o.next[stock]
		o.next[stock]++
		o.quotes[at] = in.Quotes[i]
		o.stocks[at] = stock
	}
}

// learn takes the codes of an interval's new stocks.
func (o *codeOrder) learn(in *interval) {
	known := len(o.byCode)
	for i, stock := range in.stocks {
		if int(stock) < len(o.codes) && !o.codes[stock].IsZero() {
			continue
		}
		o.codes = growToHold(o.codes, int(stock))
		o.next = growToHold(o.next, int(stock))
		o.codes[stock] = in.Quotes[i].ISIN
		o.byCode = append(o.byCode, stock)
	}
	if len(o.byCode) > known {
		slices.SortFunc(o.byCode, func(a, b int32) int { return o.codes[a].Compare(o.codes[b]) })
	}
}
