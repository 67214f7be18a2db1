// Package judge says what a live deployment should have published.
//
// In go the prices and rates that a feed meant to send, and the records that a vendor saw; out comes the first record
// that is firm and wrong, lost or doubled. It calculates in fractions, and shares no code with the stages.
package judge

import (
	"math/big"
	"sort"
	"sync"
	"time"
)

// Dollar is the name under which the tape keeps the dollars that one euro buys.
const Dollar = "USD"

// Tape holds the true prices and rates. It is safe for concurrent use.
type Tape struct {
	mu     sync.Mutex
	prints map[string][]print // by ISIN or currency, in order of time
	closes map[string]*big.Rat
}

type print struct {
	at    time.Time
	value *big.Rat
}

// NewTape returns an empty tape.
func NewTape() *Tape { return &Tape{prints: map[string][]print{}, closes: map[string]*big.Rat{}} }

// Add appends a stock's trade or a currency's rate. The first of each is the previous close.
func (t *Tape) Add(name string, at time.Time, value *big.Rat) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.prints[name] = append(t.prints[name], print{at, value})
}

// AddClose sets a stock's official close.
func (t *Tape) AddClose(isin string, value *big.Rat) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closes[isin] = value
}

// before returns the last value stamped strictly before a time, or else the previous close.
func (t *Tape) before(name string, stamp time.Time) *big.Rat {
	prints := t.prints[name]
	count := sort.Search(len(prints), func(i int) bool { return !prints[i].at.Before(stamp) })
	return prints[max(count-1, 0)].value
}

// value returns a family's capitalisation in euros at a stamp. The zero time gives that of the previous close.
func (t *Tape) value(family *Family, stamp time.Time) *big.Rat {
	t.mu.Lock()
	defer t.mu.Unlock()
	sum := new(big.Rat)
	for _, holding := range family.Holdings {
		price := t.before(holding.ISIN, stamp)
		if official := t.closes[holding.ISIN]; official != nil && stamp.Equal(family.Closing) {
			price = official
		}
		worth := new(big.Rat).Mul(price, big.NewRat(holding.Shares, 1))
		if holding.InDollars {
			worth.Quo(worth, t.before(Dollar, stamp))
		}
		sum.Add(sum, worth)
	}
	return sum
}
