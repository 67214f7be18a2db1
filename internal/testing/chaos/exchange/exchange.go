// Package exchange makes up a market that trades as the clock runs.
//
// One family is in session all through a run, and short ones close one after another. Each step gives the records that
// a feed must send, and puts the true ones on a judge's tape.
package exchange

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/testing/chaos/judge"
	"github.com/divisor-index/divisor/schemas"
)

const (
	// Partitions is the number of partitions of trades. The source with this number is fx-rates.
	Partitions = 3
	// CloseEvery is the time from one short session's close to the next.
	CloseEvery = 20 * time.Second

	shortSession   = 12 * time.Second
	auction        = 4 * time.Second // from a session's end to its closing level; official closes come half way
	heartbeatEvery = 500 * time.Millisecond
	spoiltFor      = 2 * time.Second // a bad print is its stock's or currency's last for this long, so that a level meets it
	places         = 4               // of prices and rates
	unit           = 10_000
)

// Options describes a run.
type Options struct {
	Seed uint64
	// Open is when the first sessions open, a whole second. Length is how long the long one lasts, at most 10 hours.
	Open   time.Time
	Length time.Duration
	// Heartbeats makes the feed send them, and the families require them.
	Heartbeats bool
	// Lateness is how long the families wait for a late trade; 0 for two seconds.
	Lateness time.Duration
}

// Record is a *schemas.Trade or a *schemas.Rate, with the source that it goes to.
type Record struct {
	Source int
	Key    string
	Value  any
}

// Exchange is the market of one run. It is safe for concurrent use.
type Exchange struct {
	Options
	Tape     *judge.Tape
	Families []*judge.Family // the long session first

	mu          sync.Mutex
	random      *rand.Rand
	stocks      []*walk
	dollar      *walk
	heartbeatAt time.Time
}

// walk is a price or a rate, in ten-thousandths, that wanders within a tenth of its previous close.
type walk struct {
	name            string
	source          int
	family          *judge.Family // nil for the rate
	previous, value int64
	closed          bool
	spoil           bool // its next print is a bad one
	pausedUntil     time.Time
}

// New returns a market that has not traded yet.
func New(options Options) *Exchange {
	e := &Exchange{Options: options, Tape: judge.NewTape(), random: rand.New(rand.NewPCG(options.Seed, 1))}
	e.dollar = e.newWalk(judge.Dollar, Partitions, 12_500)
	e.addFamily(options.Open, options.Length, 2*Partitions)
	for after := time.Duration(0); after+CloseEvery < options.Length; after += CloseEvery {
		e.addFamily(options.Open.Add(after), shortSession, Partitions)
	}
	return e
}

func (e *Exchange) newWalk(name string, source int, previous int64) *walk {
	e.Tape.Add(name, time.Time{}, big.NewRat(previous, unit))
	return &walk{name: name, source: source, previous: previous, value: previous}
}

// addFamily adds a family with stocks of its own on every partition, the first of them quoted in dollars.
func (e *Exchange) addFamily(open time.Time, length time.Duration, stocks int) {
	code := fmt.Sprintf("L%d", len(e.Families))
	family := &judge.Family{
		Name:    fmt.Sprintf("live-%d", len(e.Families)),
		Open:    open,
		End:     open.Add(length),
		Closing: open.Add(length + auction),
		Indices: []judge.Index{{Code: code, Previous: 1000}, {Code: code + "G", Previous: 2000}, {Code: code + "D", Previous: 3000, DecrementPercent: 5}},
	}
	for i := range stocks {
		isin := market.NewISIN(fmt.Sprintf("FR99%07d", len(e.stocks))).String()
		stock := e.newWalk(isin, i%Partitions, (40+e.random.Int64N(20))*unit)
		stock.family = family
		e.stocks = append(e.stocks, stock)
		family.Holdings = append(family.Holdings, judge.Holding{ISIN: isin, Shares: 1000 + e.random.Int64N(1000), InDollars: i == 0})
	}
	e.Families = append(e.Families, family)
}

// Step returns what happens at a time, which must be later than the last step's and a whole number of microseconds.
func (e *Exchange) Step(now time.Time) []Record {
	e.mu.Lock()
	defer e.mu.Unlock()
	var records []Record
	if value, printed := e.print(e.dollar, now); printed {
		records = append(records, Record{Partitions, judge.Dollar, &schemas.Rate{Currency: judge.Dollar, Time: now, Rate: value, Kind: "spot"}})
	}
	for _, stock := range e.stocks {
		if trade := e.trade(stock, now); trade != nil {
			records = append(records, Record{stock.source, stock.name, trade})
		}
	}
	if e.Heartbeats && now.Sub(e.heartbeatAt) >= heartbeatEvery {
		e.heartbeatAt = now
		for source := range Partitions + 1 {
			records = append(records, heartbeat(source, now))
		}
	}
	return records
}

func heartbeat(source int, stamp time.Time) Record {
	if source == Partitions {
		return Record{Source: source, Value: &schemas.Rate{Time: stamp, Kind: "heartbeat"}}
	}
	return Record{Source: source, Value: &schemas.Trade{Time: stamp, Kind: "heartbeat"}}
}

// trade returns a stock's trade or official close, or nil if it has none now.
func (e *Exchange) trade(stock *walk, now time.Time) *schemas.Trade {
	officialAt := stock.family.End.Add(auction / 2)
	switch {
	case now.Before(stock.family.Open) || stock.closed:
	case now.Before(stock.family.End):
		if price, printed := e.print(stock, now); printed {
			return &schemas.Trade{ISIN: stock.name, Time: now, Price: price, Kind: "trade"}
		}
	case !now.Before(officialAt):
		stock.closed = true
		e.move(stock)
		e.Tape.AddClose(stock.name, big.NewRat(stock.value, unit))
		return &schemas.Trade{ISIN: stock.name, Time: officialAt, Price: decimal.New(stock.value, -places), Kind: "official_close"}
	}
	return nil
}

// print moves a walk at about half of the steps. A bad print is 100 times too high, and is not on the tape.
func (e *Exchange) print(w *walk, now time.Time) (value decimal.Decimal, printed bool) {
	if now.Before(w.pausedUntil) || e.random.IntN(2) == 0 {
		return value, false
	}
	// No later rate mends a close at a bad one, and the run expects late records to mend every close.
	// A true print comes between two bad ones, which would otherwise confirm each other.
	if w.spoil && w.pausedUntil.IsZero() && e.NextClose(now).Sub(now) > 3*spoiltFor {
		w.spoil = false
		w.pausedUntil = now.Add(spoiltFor)
		return decimal.New(100*w.value, -places), true
	}
	w.pausedUntil = time.Time{}
	e.move(w)
	e.Tape.Add(w.name, now, big.NewRat(w.value, unit))
	return decimal.New(w.value, -places), true
}

func (e *Exchange) move(w *walk) {
	step := w.previous / 500
	w.value += e.random.Int64N(2*step+1) - step
	w.value = min(max(w.value, w.previous*9/10), w.previous*11/10)
}

// SpoilPrice makes the next trade of one of the long session's stocks a bad one.
func (e *Exchange) SpoilPrice() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.stocks[e.random.IntN(len(e.Families[0].Holdings))].spoil = true
}

// SpoilRate makes the next rate a bad one.
func (e *Exchange) SpoilRate() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.dollar.spoil = true
}

// IsSpoilt reports whether a bad print is still to come, or is still the last of its stock or currency.
func (e *Exchange) IsSpoilt() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, w := range append([]*walk{e.dollar}, e.stocks...) {
		if w.spoil || !w.pausedUntil.IsZero() {
			return true
		}
	}
	return false
}

// NextClose returns the first closing level after a time, or the long session's if there is none.
func (e *Exchange) NextClose(after time.Time) time.Time {
	for _, family := range e.Families[1:] {
		if family.Closing.After(after) {
			return family.Closing
		}
	}
	return e.Families[0].Closing
}
