package direct

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"sync/atomic"
	"unicode/utf8"
	"unsafe"

	"github.com/divisor-index/divisor/internal/index/market"
)

const (
	highBits    = 0x8080808080808080 // In each byte of a number, the high bit says that another follows.
	lengthFirst = -1                 // the size of bytes that state their own length
)

// isSmall reports whether a byte is a whole number from 0 to 63, which is then the byte halved.
func isSmall(first byte) bool { return first&0x81 == 0 }

// readLong returns the number at data[at:] and the position after it.
func readLong(data []byte, at int) (int64, int, error) {
	if at+8 <= len(data) {
		// Up to 8 bytes, as every timestamp takes, are gathered from one word without a loop.
		word := binary.LittleEndian.Uint64(data[at:])
		if ends := ^word & highBits; ends != 0 {
			return unpackLong(word & (ends ^ (ends - 1)) &^ highBits), at + bits.TrailingZeros64(ends)/8 + 1, nil
		}
	}
	n, size := binary.Varint(data[at:])
	if size == 0 {
		return 0, at, errShort
	} else if size < 0 {
		return 0, at, errRange
	}
	return n, at + size, nil
}

// unpackLong joins the low 7 bits of 8 bytes, and undoes the zigzag.
func unpackLong(word uint64) int64 {
	word = word&0x007f007f007f007f | word&0x7f007f007f007f00>>1
	word = word&0x00003fff00003fff | word&0x3fff00003fff0000>>2
	word = word&0x000000000fffffff | word&0x0fffffff00000000>>4
	return int64(word>>1) ^ -int64(word&1)
}

// spreadLong puts 56 bits into 8 bytes, 7 in each.
func spreadLong(word uint64) uint64 {
	word = word&0x000000000fffffff | word<<4&0x0fffffff00000000
	word = word&0x00003fff00003fff | word<<2&0x3fff00003fff0000
	return word&0x007f007f007f007f | word<<1&0x7f007f007f007f00
}

// appendLong appends a number in zigzag form, 7 bits to a byte.
func appendLong(dst []byte, n int64) []byte {
	word := uint64(n<<1 ^ n>>63)
	switch {
	case word < 0x80:
		return append(dst, byte(word))
	case word>>56 != 0 || cap(dst)-len(dst) < 8:
		return binary.AppendUvarint(dst, word)
	}
	size := (bits.Len64(word) + 6) / 7
	return binary.LittleEndian.AppendUint64(dst, spreadLong(word)|highBits>>(72-8*uint(size)))[:len(dst)+size]
}

func appendBool(dst []byte, b bool) []byte {
	if b {
		return append(dst, 1)
	}
	return append(dst, 0)
}

// appendText appends UTF-8 text. Codes and statuses are short and ASCII, and are checked as they are copied.
func appendText(dst []byte, text string) ([]byte, error) {
	const short = 16
	end := len(dst) + 1 + len(text)
	if len(text) <= short && end <= cap(dst) {
		room := dst[len(dst):end]
		room[0] = byte(2 * len(text))
		if copyShort(room[1:], unsafe.Slice(unsafe.StringData(text), len(text)))&highBits == 0 {
			return dst[:end], nil
		}
	}
	if !utf8.ValidString(text) {
		return dst, errNotText
	}
	return append(appendLong(dst, int64(len(text))), text...), nil
}

// copyShort copies up to 16 bytes as two words that may overlap, and returns the OR of those.
func copyShort(to, from []byte) (seen uint64) {
	order := binary.LittleEndian
	switch size := len(from); {
	case size >= 8:
		head, tail := order.Uint64(from), order.Uint64(from[size-8:])
		order.PutUint64(to, head)
		order.PutUint64(to[size-8:], tail)
		return head | tail
	case size >= 4:
		head, tail := order.Uint32(from), order.Uint32(from[size-4:])
		order.PutUint32(to, head)
		order.PutUint32(to[size-4:], tail)
		return uint64(head | tail)
	}
	for i, b := range from {
		to[i] = b
		seen |= uint64(b)
	}
	return seen
}

// readBytes returns a part of data: size bytes, or with lengthFirst as many as their length says.
func readBytes(data []byte, at, size int) (part []byte, next int, err error) {
	length := int64(size)
	if size == lengthFirst {
		if at < len(data) && isSmall(data[at]) {
			length = int64(data[at] >> 1)
			at++
		} else {
			length, at, err = readLong(data, at)
			if err != nil {
				return nil, at, err
			}
		}
	}
	if uint64(length) > uint64(len(data)-at) {
		return nil, at, errShort
	}
	return data[at : at+int(length)], at + int(length), nil
}

// shortText is never changed once it is in recentTexts.
type shortText struct {
	length uint8
	bytes  [31]byte
}

// textSlot holds a text, and part of its hash, which spares a look at the text for most others.
type textSlot struct {
	tag  atomic.Uint32
	text atomic.Pointer[shortText]
}

// recentTexts lets codes and statuses, which come back in every record, share their memory. It is small enough
// to stay in the processor's cache, since a miss there costs more than a copy of the text.
var (
	recentTexts [1 << 12]textSlot
	textSeed    = maphash.MakeSeed()
)

// toString returns UTF-8 text that keeps no part of raw.
func toString(raw []byte) (string, error) {
	if len(raw) == 0 {
		return "", nil
	}
	if len(raw) > len(shortText{}.bytes) {
		return copyText(raw)
	}
	hash := maphash.Bytes(textSeed, raw)
	slot := &recentTexts[hash%uint64(len(recentTexts))]
	tag := uint32(hash >> 32)
	text := slot.text.Load()
	if text != nil && slot.tag.Load() == tag && string(text.bytes[:text.length]) == string(raw) {
		return unsafe.String(&text.bytes[0], len(raw)), nil
	}
	// A text seldom takes another's place, or the codes of many indices would do nothing but replace each other.
	const oneIn = 32
	if text != nil && rand.N(oneIn) != 0 || !utf8.Valid(raw) {
		return copyText(raw)
	}
	text = &shortText{length: uint8(len(raw))}
	copy(text.bytes[:], raw)
	slot.text.Store(text)
	slot.tag.Store(tag)
	return unsafe.String(&text.bytes[0], len(raw)), nil
}

func copyText(raw []byte) (string, error) {
	if !utf8.Valid(raw) {
		return "", errNotText
	}
	return string(raw), nil
}

func isASCII(code market.ISIN) bool {
	head, tail := code.Words()
	return (head|tail)&highBits == 0
}

func appendCode(dst []byte, code market.ISIN) []byte {
	return code.Append(append(dst, byte(2*code.Len())))
}

// sliceHeader is how Go lays out a slice.
type sliceHeader struct {
	items            unsafe.Pointer
	length, capacity int
}
