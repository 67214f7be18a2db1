package fxnormaliser

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
)

const (
	unitsOfOne = 1_000_000_000_000_000_000 // in an exact.Fixed
	kindBits   = 2                         // hold each kind of trade
)

// packTrades appends a list of trades in about 4 bytes each, since every commit saves them. The format is stored, and
// all its numbers are varints. An empty list has no bytes. Any other begins with the ticks in a price of 1 (unsigned).
// Then each trade has two signed numbers: the change of stamp, and 4 × the change of price in ticks + its kind.
// If the prices are too fine to count in ticks, the first number is 0, the price does not change in ticks, and each
// trade ends with its price's high and low words (unsigned).
func packTrades(packed []byte, trades []keptTrade) []byte {
	if len(trades) == 0 {
		return packed
	}
	tick, ticksInOne := commonTick(trades)
	packed = binary.AppendUvarint(packed, ticksInOne)
	var lastTime calendar.Instant
	var ticks, lastTicks uint64
	for i := range trades {
		trade := &trades[i]
		if tick != 0 {
			ticks, _ = bits.Div64(trade.Price.Hi, trade.Price.Lo, tick)
		}
		packed = binary.AppendVarint(packed, int64(trade.Time-lastTime))
		packed = binary.AppendVarint(packed, int64(ticks-lastTicks)<<kindBits|int64(trade.Kind))
		if tick == 0 {
			packed = binary.AppendUvarint(packed, trade.Price.Hi)
			packed = binary.AppendUvarint(packed, trade.Price.Lo)
		}
		lastTime = trade.Time
		lastTicks = ticks
	}
	return packed
}

// commonTick returns the most units that divide both 1 and every price, and how often they divide 1.
// Both are 0 if a price has too many ticks to leave room for a sign and a kind.
func commonTick(trades []keptTrade) (tick, ticksInOne uint64) {
	tick = unitsOfOne
	var highest uint64
	for i := range trades {
		price := trades[i].Price
		highest = max(highest, price.Hi)
		if highest >= tick {
			return 0, 0
		}
		if _, rest := bits.Div64(price.Hi, price.Lo, tick); rest != 0 {
			tick = uint64(greatestCommonDivisor(int64(tick), int64(rest)))
		}
	}
	if highest >= tick>>(kindBits+1) {
		return 0, 0
	}
	return tick, unitsOfOne / tick
}

// unpackTrades reads what packTrades wrote.
func unpackTrades(packed []byte) ([]keptTrade, error) {
	if len(packed) == 0 {
		return nil, nil
	}
	in := bytes.NewReader(packed)
	ticksInOne, err := binary.ReadUvarint(in)
	var trades []keptTrade
	var trade keptTrade
	var ticks int64
	for err == nil && in.Len() > 0 {
		elapsed, timeErr := binary.ReadVarint(in)
		change, changeErr := binary.ReadVarint(in)
		trade.Time += calendar.Instant(elapsed)
		trade.Kind = domain.QuoteKind(change & (1<<kindBits - 1))
		ticks += change >> kindBits
		var highErr, lowErr error
		if ticksInOne == 0 {
			trade.Price.Hi, highErr = binary.ReadUvarint(in)
			trade.Price.Lo, lowErr = binary.ReadUvarint(in)
		} else {
			trade.Price.Hi, trade.Price.Lo = bits.Mul64(uint64(ticks), unitsOfOne/ticksInOne)
		}
		err = cmp.Or(timeErr, changeErr, highErr, lowErr)
		trades = append(trades, trade)
	}
	if err != nil {
		return nil, errors.New("they end in the middle of a trade, or hold a number that is too long")
	}
	return trades, nil
}
