package fxnormaliser

import "github.com/divisor-index/divisor/internal/index/market"

// codePair is two codes of one stock: its ISIN and its ticker, or those before and after a rename.
type codePair struct{ isin, ticker market.ISIN }

// addCodePair lets each family that lists a stock by one of its codes get its prices under both.
func (n *Normaliser) addCodePair(pair codePair) {
	if n.codePairs == nil {
		n.codePairs = map[codePair]bool{}
	}
	n.codePairs[pair] = true
	for _, f := range n.families {
		if f.instruments[pair.isin] != f.instruments[pair.ticker] {
			f.takeAllCodes(n.codePairs)
		}
	}
}

// takeAllCodes widens the family's instruments by each pair that they have one code of, until there is none.
// A stock too many changes no level.
func (f *family) takeAllCodes(pairs map[codePair]bool) {
	for widened := true; widened; {
		widened = false
		for pair := range pairs {
			if f.instruments[pair.isin] != f.instruments[pair.ticker] {
				f.instruments[pair.isin] = true
				f.instruments[pair.ticker] = true
				widened = true
			}
		}
	}
}
