package direct

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/divisor-index/divisor/internal/index/exact"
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
	isinBytes = 1 + 12
	timeBytes = 8 // of any time from 1979 to 3111
	// quoteBytes is the most that a usual quote takes: an ISIN, a kind, a time, and a price of up to 15 bytes.
	quoteBytes = isinBytes + 1 + timeBytes + 1 + 15
)

// usualISIN reports whether data starts with a length of 12 and as many ASCII characters.
func usualISIN(data []byte) bool { return data[0] == 2*12 && isASCII((*[12]byte)(data[1:])) }

// usualTime reads the time at the start of data, and reports whether it takes timeBytes.
func usualTime(data []byte) (int64, bool) {
	word := binary.LittleEndian.Uint64(data)
	return unpackLong(word &^ highBits), word&highBits == highBits>>8
}

// usualPrice reads the price at data[at], which has 8 bytes or more before it. It returns the position after it, or 0.
func usualPrice(data []byte, at int) (exact.Fixed, int) {
	size := int(data[at] >> 1)
	end := at + 1 + size
	if data[at]&0xe1 != 0 || size == 0 || end > len(data) || data[at+1] >= 0x80 {
		return exact.Fixed{}, 0
	}
	lo := binary.BigEndian.Uint64(data[end-8:])
	if size <= 8 {
		return exact.Fixed{Lo: lo & (^uint64(0) >> (64 - 8*uint(size)))}, end
	}
	return exact.Fixed{Hi: binary.BigEndian.Uint64(data[at+1:]) >> (128 - 8*uint(size)), Lo: lo}, end
}

// decodeTrade reads a whole record of the kind trade, or nothing.
func decodeTrade(steps *[5]step, data []byte, base unsafe.Pointer) bool {
	const kind = "trade"
	if len(data) <= isinBytes+timeBytes || !usualISIN(data) {
		return false
	}
	time, usual := usualTime(data[isinBytes:])
	price, at := usualPrice(data, isinBytes+timeBytes)
	if !usual || at == 0 {
		return false
	}
	quantity, at, err := readLong(data, at)
	if err != nil || string(data[at:]) != "\x0a"+kind {
		return false
	}
	*(*[12]byte)(unsafe.Add(base, steps[0].offset)) = [12]byte(data[1:])
	*(*int64)(unsafe.Add(base, steps[1].offset)) = time
	*(*exact.Fixed)(unsafe.Add(base, steps[2].offset)) = price
	*(*int64)(unsafe.Add(base, steps[3].offset)) = quantity
	*(*string)(unsafe.Add(base, steps[4].offset)) = kind
	return true
}

// decodeQuote reads the quote at the start of data, and returns its length, or 0.
func decodeQuote(steps *[4]step, data []byte, base unsafe.Pointer) int {
	if len(data) < quoteBytes || !usualISIN(data) || !isSmall(data[isinBytes]) {
		return 0
	}
	time, usual := usualTime(data[isinBytes+1:])
	price, end := usualPrice(data, isinBytes+1+timeBytes)
	if !usual || end == 0 {
		return 0
	}
	*(*[12]byte)(unsafe.Add(base, steps[0].offset)) = [12]byte(data[1:])
	*(*int32)(unsafe.Add(base, steps[1].offset)) = int32(data[isinBytes] >> 1)
	*(*int64)(unsafe.Add(base, steps[2].offset)) = time
	*(*exact.Fixed)(unsafe.Add(base, steps[3].offset)) = price
	return end
}

// appendQuote appends a quote, or reports false.
func appendQuote(steps *[4]step, dst []byte, base unsafe.Pointer) ([]byte, bool) {
	isin := (*[12]byte)(unsafe.Add(base, steps[0].offset))
	kind := *(*uint32)(unsafe.Add(base, steps[1].offset))
	time := *(*uint64)(unsafe.Add(base, steps[2].offset))
	price := *(*exact.Fixed)(unsafe.Add(base, steps[3].offset))
	if isin[0] == 0 || !isASCII(isin) || kind >= 0x40 || time < 1<<48 || time >= 1<<55 || price.Hi >= exact.MaxFixed.Hi {
		return dst, false
	}
	at := len(dst)
	dst = slices.Grow(dst, quoteBytes)[:at+isinBytes+1+timeBytes]
	head := dst[at:]
	head[0] = 2 * 12
	*(*[12]byte)(head[1:]) = *isin
	head[isinBytes] = byte(2 * kind)
	binary.LittleEndian.PutUint64(head[isinBytes+1:], spreadLong(2*time)|highBits>>8)
	return appendFixed(dst, price), true
}
