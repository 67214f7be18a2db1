package fxnormaliser

import "github.com/divisor-index/divisor/internal/index/market"

// codePair is the ISIN and the ticker of one stock.
type codePair struct{ isin, ticker market.ISIN }

// addCodePair lets each family that lists a stock by one of its codes get its prices under both.
func (n *Normaliser) addCodePair(pair codePair) {
	if n.codePairs == nil {
		n.codePairs = map[codePair]bool{}
	}
	n.codePairs[pair] = true
	for _, f := range n.families {
		f.takeBoth(pair)
	}
}

// takeBoth widens the family's instruments by a pair, if they have either code. A stock too many changes no level.
func (f *family) takeBoth(pair codePair) {
	if f.instruments[pair.isin] || f.instruments[pair.ticker] {
		f.instruments[pair.isin] = true
		f.instruments[pair.ticker] = true
	}
}
