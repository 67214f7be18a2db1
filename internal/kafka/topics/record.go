package topics

import (
	"encoding/binary"
	"math/bits"

	"github.com/twmb/franz-go/pkg/kgo"
)

// readRecord fills in a record's key, value, headers, and offset within its batch. It returns its time within the batch
// and its size, which is 0 if it is malformed.
func readRecord(raw []byte, record *kgo.Record) (millis int64, size int) {
	body, end := span(raw, 0)
	millis, at := varint(body, 1) // after the attributes, which are unused
	record.Offset, at = varint(body, at)
	record.Key, at = span(body, at)
	record.Value, at = span(body, at)
	headers, at := varint(body, at)
	if at > len(body) {
		return 0, 0
	}
	before := record.Headers
	record.Headers = before[:0]
	for i := range headers {
		var key, value []byte
		key, at = span(body, at)
		value, at = span(body, at)
		if at > len(body) {
			return 0, 0
		}
		record.Headers = append(record.Headers, kgo.RecordHeader{Key: keyAt(before, i, key), Value: value})
	}
	return millis, end
}

// keyAt returns a header's key as a string. A feed repeats its keys, so the record before mostly has it in the same place.
func keyAt(before []kgo.RecordHeader, place int64, key []byte) string {
	if place < int64(len(before)) && before[place].Key == string(key) {
		return before[place].Key
	}
	return string(key)
}

// findValues fills room with where the values of the leading records start and end, and returns how many they are.
// It takes only records like trades: with a key and a value of under 64 bytes each, and no headers. Each of those ends
// one byte after its value.
func findValues(raw []byte, room [][2]int32) int {
	const (
		notShort = 0x81 // in a length's first byte: it is negative, or goes on
		highBits = 0x8080808080808080
		longest  = 2 + 1 + 9 + 1 + 127 + 1 + 127 + 1
	)
	at := 0
	for i := range room {
		if len(raw)-at < longest {
			return i
		}
		data := (*[longest]byte)(raw[at:])
		second := int(data[0] >> 7) // 1 if the length has a second byte
		length := int(data[0]&0x7f) | int(data[1])<<7&-second
		last := second + length>>1

		// The time and the offset follow the attributes. Each ends with a byte that lacks the high bit.
		ends := ^binary.LittleEndian.Uint64(data[2+second:]) & highBits
		ends &= ends - 1
		if ends == 0 || length&1 != 0 {
			return i
		}
		key := 3 + second + bits.TrailingZeros64(ends)>>3
		keyEnd := key + 1 + int(data[key]>>1)
		valueEnd := keyEnd + 1 + int(data[keyEnd]>>1)
		if (data[key]|data[keyEnd])&notShort != 0 || valueEnd != last || data[valueEnd] != 0 {
			return i
		}
		room[i] = [2]int32{int32(at + keyEnd + 1), int32(at + valueEnd)}
		at += last + 1
	}
	return len(room)
}

// varint returns a number and the position after it. After a fault, that and every later position lie past the end.
func varint(data []byte, at int) (int64, int) {
	var word uint64
	for shift := uint(0); at < len(data) && shift < 64; shift += 7 {
		b := data[at]
		word |= uint64(b&0x7f) << shift
		at++
		if b < 0x80 {
			return int64(word>>1) ^ -int64(word&1), at
		}
	}
	return 0, len(data) + 1
}

// span is varint for bytes that follow their length. A negative length stands for null.
func span(data []byte, at int) ([]byte, int) {
	size, at := varint(data, at)
	switch {
	case size < 0:
		return nil, at
	case size > int64(len(data)-at):
		return nil, len(data) + 1
	}
	end := at + int(size)
	return data[at:end:end], end
}
