package direct

import (
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"math/big"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
)

var (
	zeroUnits   = new(big.Int)
	smallPowers = func() (table [20]uint64) {
		table[0] = 1
		for i := 1; i < len(table); i++ {
			table[i] = 10 * table[i-1]
		}
		return table
	}()
)

func (d *detail) tooLarge() error {
	return fmt.Errorf("the number has more than %d digits before the point", d.digits)
}

// knownNumber is never changed once it is in recentNumbers.
type knownNumber struct {
	raw   string
	field *detail
	decimal.Decimal
}

// recentNumbers lets shares and factors, which come back in index after index and are kept, share their memory.
var recentNumbers [1 << 13]atomic.Pointer[knownNumber]

// knowOne spares a field the decoding of 1, which is what most factors and traded weights are.
func (d *detail) knowOne() {
	one := exact.Round(exact.One, d.scale)
	if d.digits > 0 {
		units := exact.Coefficient(one)
		d.one = knownNumber{raw: string(units.FillBytes(make([]byte, units.BitLen()/8+1))), Decimal: one}
	}
}

// toSharedDecimal is toDecimal, with that sharing for 1, and for a field that repeats its numbers.
func (d *detail) toSharedDecimal(raw []byte) (decimal.Decimal, error) {
	if d.one.raw != "" && string(raw) == d.one.raw {
		return d.one.Decimal, nil
	}
	if !d.repeats || string(raw) == "\x00" { // 0 takes no memory of its own
		return d.toDecimal(raw)
	}
	slot := &recentNumbers[maphash.Bytes(textSeed, raw)%uint64(len(recentNumbers))]
	if known := slot.Load(); known != nil && known.field == d && known.raw == string(raw) {
		return known.Decimal, nil
	}
	number, err := d.toDecimal(raw)
	if err == nil {
		slot.Store(&knownNumber{string(raw), d, number})
	}
	return number, err
}

// toDecimal reads big-endian two's complement, exactly, at the writer's scale.
func (d *detail) toDecimal(raw []byte) (decimal.Decimal, error) {
	if len(raw) > limits.DecimalBytes {
		return decimal.Decimal{}, fmt.Errorf("the decimal is longer than %d bytes", limits.DecimalBytes)
	}
	units := zeroUnits
	if len(raw) > 1 || (len(raw) == 1 && raw[0] != 0) {
		number := new(struct {
			big.Int
			words [4]big.Word
		})
		units = number.SetBits(number.words[:0])
		if raw[0] < 0x80 {
			units.SetBytes(raw)
		} else {
			var buffer [limits.DecimalBytes]byte
			units.Neg(units.SetBytes(negate(append(buffer[:0], raw...))))
		}
		if units.CmpAbs(d.bound) >= 0 {
			return decimal.Decimal{}, d.tooLarge()
		}
	}
	return exact.Adopt(units, d.scale), nil
}

// negate changes the sign of big-endian two's complement, in place.
func negate(raw []byte) []byte {
	carry := true
	for i := len(raw) - 1; i >= 0; i-- {
		raw[i] = ^raw[i]
		if carry {
			raw[i]++
			carry = raw[i] == 0
		}
	}
	return raw
}

// toFixed never rounds: a number that Fixed cannot hold is refused.
func (d *detail) toFixed(raw []byte) (exact.Fixed, error) {
	shift := exact.Places - d.scale
	if len(raw) > 0 && len(raw) <= 16 && raw[0] < 0x80 && shift >= 0 {
		f := gather(raw)
		if shift == 0 && !exact.MaxFixed.Less(f) {
			return f, nil
		}
		if f.Hi == 0 { // 2^64 × 10^18 is below 10^38.
			f.Hi, f.Lo = bits.Mul64(f.Lo, smallPowers[shift])
			return f, nil
		}
	}
	number, err := d.toDecimal(raw)
	switch {
	case err != nil:
		return exact.Fixed{}, err
	case number.IsNegative():
		return exact.Fixed{}, fmt.Errorf("%s is negative", number)
	case !exact.Round(number, exact.Places).Equal(number):
		return exact.Fixed{}, fmt.Errorf("%s has more than %d decimals", number, exact.Places)
	}
	return exact.NewFixed(number)
}

// gather reads up to 16 big-endian bytes.
func gather(raw []byte) (f exact.Fixed) {
	if len(raw) >= 8 {
		return exact.Fixed{Hi: binary.BigEndian.Uint64(raw) >> (128 - 8*uint(len(raw))), Lo: binary.BigEndian.Uint64(raw[len(raw)-8:])}
	}
	for _, b := range raw {
		f.Lo = f.Lo<<8 | uint64(b)
	}
	return f
}

// appendFixed writes the fewest bytes that leave room for the sign. f must be below 2^127.
func appendFixed(dst []byte, f exact.Fixed) []byte {
	end := len(dst) + 1
	if f.Hi == 0 && f.Lo>>63 == 0 {
		size := bits.Len64(f.Lo)/8 + 1
		return binary.BigEndian.AppendUint64(append(dst, byte(2*size)), f.Lo<<(64-8*uint(size)))[:end+size]
	}
	size := bits.Len64(f.Hi)/8 + 1
	dst = binary.BigEndian.AppendUint64(append(dst, byte(2*(size+8))), f.Hi<<(64-8*uint(size)))[:end+size]
	return binary.BigEndian.AppendUint64(dst, f.Lo)
}

// appendDecimal rounds half-up to the scale.
func (d *detail) appendDecimal(dst []byte, number *decimal.Decimal) ([]byte, error) {
	units := exact.Coefficient(*number)
	shift := int64(number.Exponent()) + int64(d.scale)
	switch words := units.Bits(); {
	case shift == 0 && len(words) == 1 && units.Sign() > 0: // a figure that is rounded already
		return appendFixed(dst, exact.Fixed{Lo: uint64(words[0])}), nil
	case units.Sign() == 0 || shift < -int64(units.BitLen()):
		return append(dst, 2, 0), nil
	case shift >= 0 && shift <= 18 && units.IsUint64(): // within 38 digits
		hi, lo := bits.Mul64(units.Uint64(), smallPowers[shift])
		return appendFixed(dst, exact.Fixed{Hi: hi, Lo: lo}), nil
	case shift == 0 && units.Sign() > 0 && bits.UintSize == 64 && units.BitLen() <= 126: // an unrounded level; within 38 digits
		return appendFixed(dst, exact.Fixed{Hi: uint64(units.Bits()[1]), Lo: uint64(units.Bits()[0])}), nil
	case shift >= 0 && shift <= 9 && units.BitLen() <= 32: // negative, and within 63 bits
		n := units.Int64() * int64(smallPowers[shift])
		size := bits.Len64(uint64(^n))/8 + 1
		return binary.BigEndian.AppendUint64(append(dst, byte(2*size)), uint64(n)<<(64-8*uint(size)))[:len(dst)+1+size], nil
	case int(number.Exponent()) > d.digits:
		return dst, d.tooLarge()
	case shift != 0:
		units = exact.Units(*number, d.scale)
	}
	if units.CmpAbs(d.bound) >= 0 {
		return dst, d.tooLarge()
	}
	size := units.BitLen()/8 + 1
	if units.Sign() < 0 && units.BitLen()%8 == 0 && int(units.TrailingZeroBits()) == units.BitLen()-1 {
		size-- // -128 fits the byte that 128 does not.
	}
	dst = slices.Grow(append(dst, byte(2*size)), size)
	raw := units.FillBytes(dst[len(dst) : len(dst)+size])
	if units.Sign() < 0 {
		negate(raw)
	}
	return dst[:len(dst)+size], nil
}
