package parquet

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go/format"
)

// mostPadding is how many values a writer may add to fill the last block of a page.
const mostPadding = 1 << 16

// olderDictionary is deprecated for writers, and many files have it.
const olderDictionary = format.PlainDictionary //nolint:staticcheck // It is only read.

// checkValues holds that a page's values, in an encoding that can pack many into few bytes, are as many as it says.
func checkValues(encoding format.Encoding, data []byte, values int64) error {
	if len(data) == 0 {
		return nil
	}
	switch encoding {
	case format.Plain, format.ByteStreamSplit:
		return nil
	case olderDictionary, format.RLEDictionary:
		return checkRuns(data[1:], uint64(data[0]), values)
	case format.RLE: // of truth values, after their length
		return checkRuns(data[min(4, len(data)):], 1, values)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray:
		w := walker{rest: data}
		blockSize := w.number()
		w.number() // the blocks within a block
		if count := w.number(); w.bad || blockSize > mostPadding || count > uint64(values) {
			return errPage
		}
		return nil
	}
	return overLimit("it has a column in the encoding %s, which is not read: save it with the default ones", encoding)
}

// checkRuns adds up the runs of Parquet's hybrid of run lengths and packed bits.
func checkRuns(data []byte, bitWidth uint64, values int64) error {
	left := uint64(values) + mostPadding
	for len(data) > 0 {
		head, size := binary.Uvarint(data)
		count := head >> 1
		if size <= 0 || count > left {
			return errPage
		}
		length := (bitWidth + 7) / 8
		if isPacked := head&1 == 1; isPacked {
			length = count * bitWidth
			count *= 8
		}
		if count > left {
			return errPage
		}
		if count == 0 {
			length = 0 // The library reads no value for an empty run.
		}
		left -= count
		data = data[min(uint64(size)+length, uint64(len(data))):]
	}
	return nil
}
