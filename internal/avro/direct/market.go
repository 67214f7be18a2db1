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

// usualCode reads the stock's code at the start of data, which has codeBytes or more. It returns how many bytes that
// takes, or 0. It does the same work for any length, so a mix of tickers costs no wrong guesses of a branch.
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

// usualPriceSize returns the size of a price from its first two bytes, or 0 if that is not usual.
func usualPriceSize(length, first byte) int {
	if length&0xe1|first&0x80 != 0 {
		return 0
	}
	return int(length >> 1 & 0xf)
}

// priceMasks has, for each size of a price, the bits that it takes of the two words which end with it.
var priceMasks = func() (masks [16]exact.Fixed) {
	for size := range masks {
		masks[size] = exact.Fixed{Hi: ^(^uint64(0) << (8 * max(0, size-8))), Lo: ^(^uint64(0) << (8 * size))}
	}
	return masks
}()

// usualPrice reads the price of that size with which some bytes end.
func usualPrice(last *[16]byte, size int) exact.Fixed {
	mask := &priceMasks[size&0xf]
	return exact.Fixed{Hi: binary.BigEndian.Uint64(last[:]) & mask.Hi, Lo: binary.BigEndian.Uint64(last[8:]) & mask.Lo}
}

// Window starts with a trade's value, and has more bytes than that can take. No read from it needs a check of its bounds.
type Window = [128]byte

// UsualTrade reads a whole record of the kind trade, which lies in a window behind a header of 5 to 15 bytes, or
// reports false. Its writer's plan must be one that HasUsualTrades.
func UsualTrade(data *Window, headerBytes, size int) (code market.ISIN, time int64, price exact.Fixed, usual bool) {
	const (
		ending      = 0x0a | 't'<<8 | 'r'<<16 | 'a'<<24 | 'd'<<32 | 'e'<<40 // the kind, after the quantity
		endingBytes = 6
		inWindow    = 0x3f // changes no position of a usual trade, and shows the compiler that it is in the window
	)
	at := headerBytes & 0xf
	code, codeSize := usualCode(data[at : at+codeBytes])
	at = (at + codeSize) & inWindow
	time, usual = usualTime(data[at:])
	at += timeBytes
	priceSize := usualPriceSize(data[at], data[at+1])
	at = (at + 1 + priceSize) & inWindow
	if codeSize == 0 || !usual || priceSize == 0 || at < 16 {
		return code, 0, price, false
	}
	price = usualPrice((*[16]byte)(data[at-16:]), priceSize)
	quantitySize := bits.TrailingZeros64(^binary.LittleEndian.Uint64(data[at:])&highBits)>>3 + 1
	at += quantitySize
	return code, time, price, quantitySize <= 8 && at+endingBytes == size && binary.LittleEndian.Uint64(data[at:])<<16 == ending<<16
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
	priceAt := at + 1 + timeBytes
	priceSize := usualPriceSize(data[priceAt], data[priceAt+1])
	end := priceAt + 1 + priceSize
	if !usual || priceSize == 0 || end < 16 {
		return 0
	}
	*(*market.ISIN)(unsafe.Add(base, steps[0].offset)) = code
	*(*int32)(unsafe.Add(base, steps[1].offset)) = int32(data[at] >> 1)
	*(*int64)(unsafe.Add(base, steps[2].offset)) = time
	*(*exact.Fixed)(unsafe.Add(base, steps[3].offset)) = usualPrice((*[16]byte)(data[end-16:]), priceSize)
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
