package direct

import (
	"fmt"
	"math"
	"reflect"
	"time"
	"unsafe"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// decode runs steps on data[at:], and returns the position after them. room is the memory that is left to take.
func decode(steps []step, data []byte, at int, base unsafe.Pointer, room *int) (_ int, err error) {
	var n int64
	var raw []byte
	for i := range steps {
		s := &steps[i]
		field := unsafe.Add(base, s.offset)
		switch s.verb {
		case doInt32:
			if at < len(data) && isSmall(data[at]) {
				*(*int32)(field) = int32(data[at] >> 1)
				at++
				continue
			}
			n, at, err = readLong(data, at)
			if n != int64(int32(n)) {
				err = errRange
			}
			*(*int32)(field) = int32(n)
		case doBool:
			if at < len(data) && data[at] <= 1 {
				*(*bool)(field) = data[at] == 1
				at++
				continue
			}
			at, err = s.decodeRare(data, at, field)
		case doInt64:
			*(*int64)(field), at, err = readLong(data, at)
		case doISIN:
			*(*market.ISIN)(field), at, err = readCode(data, at)
		case doFixed:
			raw, at, err = readBytes(data, at, s.size)
			if err == nil {
				*(*exact.Fixed)(field), err = s.toFixed(raw)
			}
		case doString:
			raw, at, err = readBytes(data, at, lengthFirst)
			if err == nil {
				*(*string)(field), err = toString(raw)
			}
		case doDecimal:
			raw, at, err = readBytes(data, at, s.size)
			if err == nil {
				*(*decimal.Decimal)(field), err = s.toSharedDecimal(raw)
			}
		case doUnion:
			if at < len(data) && data[at] == 0 && len(s.branches[0]) == 0 { // null
				at++
				continue
			}
			n, at, err = readChoice(data, at, len(s.branches))
			if err == nil {
				at, err = decode(s.branches[n], data, at, base, room)
			}
		case doDefault:
			_, err = decode(s.inner, s.literal, 0, base, room)
		case doSlice, skipBlocks:
			if at < len(data) && data[at] == 0 { // empty
				at++
				continue
			}
			at, err = s.decodeBlocks(data, at, field, room)
		case doShared:
			at, err = s.decodeShared(data, at, field, room)
		case doPointer:
			at, err = s.decodePointer(data, at, field, room)
		default:
			at, err = s.decodeRare(data, at, field)
		}
		if err != nil {
			return at, faultAt(s.path, err)
		}
	}
	return at, nil
}

// decodePointer points the field at a new value.
func (d *detail) decodePointer(data []byte, at int, field unsafe.Pointer, room *int) (int, error) {
	*room -= d.goSize
	if *room < 0 {
		return at, errMemory
	}
	value := reflect.New(d.goType).UnsafePointer()
	*(*unsafe.Pointer)(field) = value
	return decode(d.inner, data, at, value, room)
}

// decodeRare runs one of the steps that the hot records lack, which keeps decode small.
func (s *step) decodeRare(data []byte, at int, field unsafe.Pointer) (_ int, err error) {
	var n int64
	var raw []byte
	switch s.verb {
	case doBool:
		raw, at, err = readBytes(data, at, 1)
		if err == nil && raw[0] > 1 {
			err = errRange
		}
		*(*bool)(field) = err == nil && raw[0] == 1
	case doInstant:
		*(*int64)(field), at, err = s.readMicros(data, at)
	case doTime:
		n, at, err = s.readMicros(data, at)
		*(*time.Time)(field) = time.UnixMicro(n).UTC()
	case doBytes:
		raw, at, err = readBytes(data, at, lengthFirst)
		*(*[]byte)(field) = append([]byte(nil), raw...)
	case doSymbol:
		n, at, err = readChoice(data, at, len(s.symbols))
		if err == nil {
			*(*string)(field) = s.symbols[n]
		}
	case doValid:
		*(*bool)(field) = true
	case doRefuse:
		err = s.refusal
	case skipVarint:
		_, at, err = readLong(data, at)
	case skipBytes:
		_, at, err = readBytes(data, at, lengthFirst)
	case skipFixed:
		_, at, err = readBytes(data, at, s.size)
	}
	return at, err
}

// readCode reads a stock's code: up to market.CodeBytes ASCII characters.
func readCode(data []byte, at int) (market.ISIN, int, error) {
	if at+codeBytes <= len(data) {
		if code, size := usualCode(data[at:]); size > 0 {
			return code, at + size, nil
		}
	}
	raw, at, err := readBytes(data, at, lengthFirst)
	if string(raw) == noISIN {
		return market.ISIN{}, at, nil
	}
	code, fits := market.CodeOf(raw)
	if !fits || !isASCII(code) {
		return market.ISIN{}, at, notCode(raw[:min(len(raw), 160)])
	}
	return code, at, err
}

// noISIN is how a feed with fields of a fixed width says that a heartbeat has no stock.
const noISIN = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"

func notCode(text []byte) error {
	return fmt.Errorf("%.40q is not an ISIN or a ticker: it must have at most %d ASCII characters", string(text), market.CodeBytes)
}

// readChoice reads the number of a union's branch or of an enum's symbol.
func readChoice(data []byte, at, choices int) (int64, int, error) {
	n, at, err := readLong(data, at)
	if err == nil && (n < 0 || n >= int64(choices)) {
		err = fmt.Errorf("there is no choice %d among %d", n, choices)
	}
	return n, at, err
}

// readMicros drops what is finer than a microsecond, towards the past.
func (d *detail) readMicros(data []byte, at int) (int64, int, error) {
	n, at, err := readLong(data, at)
	switch {
	case d.perMilli == 1e6:
		return time.Unix(0, n).UnixMicro(), at, err
	case d.perMilli == 1e3:
		return n, at, err
	case n > math.MaxInt64/1000 || n < math.MinInt64/1000:
		return 0, at, errRange
	}
	return n * 1000, at, err
}

// decodeBlocks fills a slice, or passes over an array or a map.
func (s *step) decodeBlocks(data []byte, at int, field unsafe.Pointer, room *int) (_ int, err error) {
	for {
		var count int64
		count, at, err = readLong(data, at)
		if err != nil || count == 0 {
			return at, err
		}
		if count < 0 { // The block's size in bytes follows.
			_, at, err = readLong(data, at)
			if err != nil {
				return at, err
			}
			count = -count
		}
		if s.verb == skipBlocks && len(s.inner) == 0 {
			continue
		}
		if count < 0 || count > int64(len(data)-at) {
			return at, fmt.Errorf("%d bytes cannot hold %d items", len(data)-at, uint64(count))
		}
		var items unsafe.Pointer
		if s.verb == doSlice {
			items, err = s.extend((*sliceHeader)(field), int(count), room)
			if err != nil {
				return at, err
			}
		}
		for i := range int(count) {
			item := field
			if items != nil {
				item = unsafe.Add(items, i*s.goSize)
			}
			if s.quotes {
				if size := decodeQuote((*[4]step)(s.inner), data[at:], item); size > 0 {
					at += size
					continue
				}
			}
			at, err = decode(s.inner, data, at, item, room)
			if err != nil {
				return at, err
			}
		}
	}
}

// extend adds count items to a slice, and returns the first of them.
func (d *detail) extend(slice *sliceHeader, count int, room *int) (unsafe.Pointer, error) {
	*room -= count * d.goSize
	if *room < 0 {
		return nil, errMemory
	}
	if slice.length+count > slice.capacity {
		capacity := max(slice.length+count, 2*slice.capacity)
		grown := reflect.MakeSlice(d.goType, capacity, capacity)
		if slice.length > 0 {
			reflect.Copy(grown, reflect.SliceAt(d.goType.Elem(), slice.items, slice.length))
		}
		slice.items = grown.UnsafePointer()
		slice.capacity = capacity
	} else { // The room may hold the items of a record that was reset.
		reflect.SliceAt(d.goType.Elem(), unsafe.Add(slice.items, slice.length*d.goSize), count).Clear()
	}
	slice.length += count
	return unsafe.Add(slice.items, (slice.length-count)*d.goSize), nil
}
