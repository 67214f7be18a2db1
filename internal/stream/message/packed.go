package message

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// The format of packed quotes is stored for ever. docs/topics.md specifies it.

// A quote's lead is its first number. Up to market.CodeBytes, it counts the characters shared with the code before.
const (
	leadKind = market.CodeBytes + 1 // a kind follows, and then the lead again
	leadStep = leadKind + 1         // this and all above: the code's serial number rises by the rest
)

const (
	serialLimit = 100_000_000 // a serial number is the last 8 of a code's 12 characters, if they are digits
	mostPlaces  = 8           // the most decimals to which the writer counts prices
	tickBits    = 56          // and the most bits of that count
	leastBytes  = 3           // of a packed quote
)

var errPacked = errors.New("the frame's packed quotes are cut short or malformed")

// Unpack moves the frame's packed quotes behind its Quotes. After an error the frame is as it was.
func (f *Frame) Unpack() error {
	quotes, err := AppendUnpacked(f.Quotes, f.Packed)
	if err == nil {
		f.Quotes = quotes
		f.Packed = nil
	}
	return err
}

// CountQuotes returns how many quotes a sound frame holds, packed or not.
func (f *Frame) CountQuotes() int {
	count, _ := binary.Uvarint(f.Packed)
	return len(f.Quotes) + int(count)
}

// AppendPacked appends the packed form of any quotes. It is smallest if they are in order of code.
func AppendPacked(packed []byte, quotes []domain.Quote) []byte {
	if len(quotes) == 0 {
		return packed
	}
	latest, unit := timeScale(quotes)
	tick := commonTick(quotes)
	packed = binary.AppendUvarint(packed, uint64(len(quotes)))
	packed = binary.AppendUvarint(packed, uint64(latest))
	packed = binary.AppendUvarint(packed, unit)
	packed = binary.AppendUvarint(packed, tick.places)
	var before serialCode
	kind := domain.Traded
	for i := range quotes {
		quote := &quotes[i]
		if quote.Kind != kind {
			kind = quote.Kind
			packed = binary.AppendUvarint(append(packed, leadKind), uint64(uint32(kind)))
		}
		code := withSerial(quote.ISIN)
		if code.follows(before) {
			packed = binary.AppendUvarint(packed, leadStep+code.serial-before.serial)
		} else {
			packed = appendText(packed, code.ISIN, before.ISIN)
		}
		before = code
		age := uint64(latest - quote.Time)
		if unit == millisecond {
			age /= millisecond
		}
		packed = binary.AppendUvarint(packed, age)
		ticks := tick.count(quote.Price)
		packed = binary.AppendUvarint(packed, ticks)
		if ticks == 0 {
			packed = binary.AppendUvarint(binary.AppendUvarint(packed, quote.Price.Hi), quote.Price.Lo)
		}
	}
	return packed
}

// AppendUnpacked appends the quotes that AppendPacked wrote.
func AppendUnpacked(quotes []domain.Quote, packed []byte) ([]domain.Quote, error) {
	if len(packed) == 0 {
		return quotes, nil
	}
	count, at := readNumber(packed, 0)
	latest, at := readNumber(packed, at)
	unit, at := readNumber(packed, at)
	places, at := readNumber(packed, at)
	if count == 0 || count > uint64(len(packed)/leastBytes) || places > exact.Places {
		return nil, errPacked
	}
	tick := ticks[places].units
	all := slices.Grow(quotes, int(count))[:len(quotes)+int(count)]
	added := all[len(quotes):]
	code := withSerial(market.ISIN{})
	var lead, kind, age, price uint64
	for i := range added {
		lead, at = readNumber(packed, at)
		if lead == leadKind {
			kind, at = readNumber(packed, at)
			lead, at = readNumber(packed, at)
		}
		switch {
		case lead < leadKind:
			code, at = readText(packed, at, code.ISIN, int(lead))
		case lead >= leadStep && code.hasSerial && lead-leadStep < serialLimit-code.serial:
			code = code.raised(lead - leadStep)
		default:
			return nil, errPacked
		}
		age, at = readNumber(packed, at)
		price, at = readNumber(packed, at)
		quote := &added[i]
		quote.ISIN = code.ISIN
		quote.Kind = domain.QuoteKind(kind)
		quote.Time = calendar.Instant(latest - age*unit)
		quote.Price.Hi, quote.Price.Lo = bits.Mul64(price, tick)
		if price == 0 {
			quote.Price.Hi, at = readNumber(packed, at)
			quote.Price.Lo, at = readNumber(packed, at)
		}
		if kind>>32 != 0 {
			return nil, errPacked
		}
	}
	if at != len(packed) {
		return nil, errPacked
	}
	return all, nil
}

// readNumber returns the unsigned varint at a position, and the position after it. After a fault that is past the
// end, from where every further read fails too.
func readNumber(packed []byte, at int) (uint64, int) {
	if at+4 <= len(packed) {
		word := binary.LittleEndian.Uint32(packed[at:])
		if ends := ^word & 0x80808080; ends != 0 { // up to 4 bytes are read alike, since their count is hard to predict
			word &= ends ^ (ends - 1)
			number := word&0x7f | word>>1&(0x7f<<7) | word>>2&(0x7f<<14) | word>>3&(0x7f<<21)
			return uint64(number), at + bits.TrailingZeros32(ends)/8 + 1
		}
	}
	number, size := binary.Uvarint(packed[min(at, len(packed)):])
	if size <= 0 {
		return 0, len(packed) + 1
	}
	return number, at + size
}

const millisecond = 1000 // in microseconds

// timeScale returns the latest stamp, and the unit in microseconds in which the others lie before it.
func timeScale(quotes []domain.Quote) (latest calendar.Instant, unit uint64) {
	latest = quotes[0].Time
	unit = millisecond
	for i := range quotes {
		stamp := quotes[i].Time
		latest = max(latest, stamp)
		if stamp%millisecond != 0 {
			unit = 1
		}
	}
	return latest, unit
}

// tick is a power of ten in which prices are counted.
type tick struct {
	places uint64
	// units is its size in an exact.Fixed: 2^shift × an odd number, whose inverse modulo 2^64 is inverse.
	units, shift, inverse uint64
}

// ticks holds the tick for each number of decimals.
var ticks = func() (all [exact.Places + 1]tick) {
	const inverseOfFive = 0xcccccccccccccccd
	t := tick{places: exact.Places, units: 1, inverse: 1}
	for range all {
		all[t.places] = t
		t = tick{places: t.places - 1, units: t.units * 10, shift: t.shift + 1, inverse: t.inverse * inverseOfFive}
	}
	return all
}()

// count returns a price in ticks, or 0 if that is no whole number of up to tickBits.
func (t *tick) count(price exact.Fixed) uint64 {
	quotient := (price.Hi<<((64-t.shift)&63) | price.Lo>>(t.shift&63)) * t.inverse // right if the division is exact
	high, low := bits.Mul64(quotient, t.units)
	if high != price.Hi || low != price.Lo || quotient>>tickBits != 0 {
		return 0
	}
	return quotient
}

// commonTick returns the largest tick that counts all the prices which have up to mostPlaces decimals.
func commonTick(quotes []domain.Quote) *tick {
	places := 0
	for i := range quotes {
		price := quotes[i].Price
		for ticks[places].count(price) == 0 && ticks[mostPlaces].count(price) != 0 {
			places++
		}
	}
	return &ticks[places]
}
