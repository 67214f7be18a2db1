package fxnormaliser

import (
	"maps"
	"slices"

	"github.com/divisor-index/divisor/internal/index/market"
)

// otherCodes holds, for each code, the others of its stock: its ISIN or ticker, or those before and after a rename.
type otherCodes map[market.ISIN][]market.ISIN

// addCodePair lets each family that takes a stock by one of two codes get its prices under both.
func (n *Normaliser) addCodePair(isin, ticker market.ISIN) {
	if slices.Contains(n.otherCodes[isin], ticker) {
		return
	}
	n.otherCodes[isin] = append(n.otherCodes[isin], ticker)
	n.otherCodes[ticker] = append(n.otherCodes[ticker], isin)
	for _, f := range n.families {
		if f.instruments[isin] != f.instruments[ticker] {
			f.takeCodesOf(isin)
			f.takeCodesOf(ticker)
		}
	}
}

// takeAllCodes widens the family's instruments by their other codes. A stock too many changes no level.
func (f *family) takeAllCodes() {
	for _, code := range slices.Collect(maps.Keys(f.instruments)) {
		f.takeCodesOf(code)
	}
}

// takeCodesOf adds a code to the family's instruments, and all that it leads to.
func (f *family) takeCodesOf(code market.ISIN) {
	f.instruments[code] = true
	for _, other := range f.otherCodes[code] {
		if !f.instruments[other] {
			f.takeCodesOf(other)
		}
	}
}
