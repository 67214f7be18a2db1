package direct

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Trades, and the quotes of frames, outnumber all other records a hundred times. Where a plan's steps have their shape,
// the usual values are read and written in one go. Anything else, faults included, is left to the steps.

func isTrade(steps []step) bool { return hasShape(steps, doISIN, doInt64, doFixed, doInt64, doString) }
func isQuote(steps []step) bool { return hasShape(steps, doISIN, doInt32, doInt64, doFixed) }

func hasShape(steps []step, verbs ...verb) bool {
	return slices.EqualFunc(steps, verbs, func(s step, v verb) bool {
		return s.verb == v && (v != doFixed || (s.scale == exact.Places && s.size == lengthFirst))
	})
}

const (
	codeBytes = 1 + market.CodeBytes // at most
	timeBytes = 8                    // of any time from 1979 to 3111
	// quoteBytes is the most that a usual quote takes: a code, a kind, a time, and a price of up to 15 bytes.
	quoteBytes = codeBytes + 1 + timeBytes + 1 + 15
)

// codeMasks has, for each length of a code, the bits of its two words that the characters take.
var codeMasks = func() (masks [market.CodeBytes + 1][2]uint64) {
	for length := range masks {
		masks[length][0] = ^(^uint64(0) >> (8 * length))
		masks[length][1] = ^(^uint64(0) >> (8 * max(0, length-8)))
	}
	return masks
}()

// usualCode reads the stock's code at the start of data, which has codeBytes or more. It returns the position after it,
// or 0. It does the same work for any length, so a mix of tickers costs no wrong guesses of a branch.
func usualCode(data []byte) (market.ISIN, int) {
	length := int(bits.RotateLeft8(data[0], -1)) // a negative one becomes too large
	if length > market.CodeBytes {
		return market.ISIN{}, 0
	}
	head := binary.BigEndian.Uint64(data[1:]) & codeMasks[length][0]
	tail := binary.BigEndian.Uint64(data[9:]) & codeMasks[length][1]
	if (head|tail)&highBits != 0 || data[length] == 0 {
		return market.ISIN{}, 0
	}
	return market.CodeOfWords(head, tail), 1 + length
}

// usualTime reads the time at the start of data, and reports whether it takes timeBytes.
func usualTime(data []byte) (int64, bool) {
	word := binary.LittleEndian.Uint64(data)
	return unpackLong(word &^ highBits), word&highBits == highBits>>8
}

// usualPriceEnd returns the position after the price at data[at], or 0 if that is not usual.
func usualPriceEnd(data []byte, at int) int {
	end := at + 1 + int(data[at]>>1)
	if data[at]&0xe1 != 0 || data[at] == 0 || max(end, at+9) > len(data) || data[at+1] >= 0x80 {
		return 0
	}
	return end
}

// usualPrice reads the price from data[at] to that end. Data has 8 bytes or more before it.
func usualPrice(data []byte, at, end int) exact.Fixed {
	width := 8 * uint(end-at-1)
	return exact.Fixed{
		Hi: binary.BigEndian.Uint64(data[at+1:]) >> (128 - width),
		Lo: binary.BigEndian.Uint64(data[end-8:]) &^ (^uint64(0) << width),
	}
}

// UsualTrade reads a whole record of the kind trade, or reports false. Its writer's plan must be one that HasUsualTrades.
func UsualTrade(data []byte) (code market.ISIN, time int64, price exact.Fixed, usual bool) {
	const ending = "\x0atrade" // the kind, after the quantity
	if len(data) < codeBytes {
		return code, 0, price, false
	}
	code, at := usualCode(data)
	if at == 0 || len(data) <= at+timeBytes {
		return code, 0, price, false
	}
	time, usual = usualTime(data[at:])
	end := usualPriceEnd(data, at+timeBytes)
	last := len(data) - len(ending)
	if !usual || end == 0 || string(data[last:]) != ending || !isOneLong(data, end, last) {
		return code, 0, price, false
	}
	return code, time, usualPrice(data, at+timeBytes, end), true
}

// isOneLong reports whether data[from:to] is one number of up to 8 bytes. Data has 8 bytes or more before to.
func isOneLong(data []byte, from, to int) bool {
	size := uint(to - from)
	if size-1 >= 8 {
		return false
	}
	unused := 64 - 8*size
	return binary.LittleEndian.Uint64(data[to-8:])&highBits>>unused == highBits>>unused>>8
}

// HasUsualTrades reports whether the plan's writer lays a trade out as we do, whatever it calls the record.
func (p *Plan) HasUsualTrades() bool { return p.trade && p.steps[1].offset < p.steps[3].offset }

// decodeQuote reads the quote at the start of data, and returns its length, or 0.
func decodeQuote(steps *[4]step, data []byte, base unsafe.Pointer) int {
	if len(data) < quoteBytes {
		return 0
	}
	code, at := usualCode(data)
	if at == 0 || !isSmall(data[at]) {
		return 0
	}
	time, usual := usualTime(data[at+1:])
	end := usualPriceEnd(data, at+1+timeBytes)
	if !usual || end == 0 {
		return 0
	}
	*(*market.ISIN)(unsafe.Add(base, steps[0].offset)) = code
	*(*int32)(unsafe.Add(base, steps[1].offset)) = int32(data[at] >> 1)
	*(*int64)(unsafe.Add(base, steps[2].offset)) = time
	*(*exact.Fixed)(unsafe.Add(base, steps[3].offset)) = usualPrice(data, at+1+timeBytes, end)
	return end
}

// appendQuote appends a quote, or reports false.
func appendQuote(steps *[4]step, dst []byte, base unsafe.Pointer) ([]byte, bool) {
	code := *(*market.ISIN)(unsafe.Add(base, steps[0].offset))
	kind := *(*uint32)(unsafe.Add(base, steps[1].offset))
	time := *(*uint64)(unsafe.Add(base, steps[2].offset))
	price := *(*exact.Fixed)(unsafe.Add(base, steps[3].offset))
	if !isASCII(code) || kind >= 0x40 || time < 1<<48 || time >= 1<<55 || price.Hi >= exact.MaxFixed.Hi {
		return dst, false
	}
	dst = appendCode(slices.Grow(dst, quoteBytes), code)
	dst = append(dst, byte(2*kind))
	dst = binary.LittleEndian.AppendUint64(dst, spreadLong(2*time)|highBits>>8)
	return appendFixed(dst, price), true
}
