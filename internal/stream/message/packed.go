package message

import (
	"encoding/binary"
	"errors"
	"math"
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
	var before market.ISIN
	serialBefore := serialOf(before)
	kind := domain.Traded
	for i := range quotes {
		quote := &quotes[i]
		if quote.Kind != kind {
			kind = quote.Kind
			packed = binary.AppendUvarint(append(packed, leadKind), uint64(uint32(kind)))
		}
		serial := serialOf(quote.ISIN)
		if serialBefore <= serial && serial < serialLimit && beginAlike(quote.ISIN, before) {
			packed = binary.AppendUvarint(packed, leadStep+serial-serialBefore)
		} else {
			packed = appendText(packed, quote.ISIN, before)
		}
		before = quote.ISIN
		serialBefore = serial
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
	all := slices.Grow(quotes, int(count))[:len(quotes)+int(count)]
	u := unpacker{packed: packed, latest: latest, unit: unit, tick: ticks[places].units, serial: serialLimit}
	for rest := all[len(quotes):]; len(rest) > 0 && at <= len(packed); {
		rest, at = u.readUsual(rest, at)
		if len(rest) > 0 {
			at = u.readAny(&rest[0], at)
			rest = rest[1:]
		}
	}
	if at != len(packed) {
		return nil, errPacked
	}
	return all, nil
}

// unpacker holds a header, and the code and kind of the quote before. Its methods take and return a position, which
// after a fault is past the end.
type unpacker struct {
	packed             []byte
	latest, unit, tick uint64
	code               market.ISIN
	serial             uint64 // of that code
	kind               domain.QuoteKind
}

// readAny reads one quote.
func (u *unpacker) readAny(quote *domain.Quote, at int) int {
	failed := len(u.packed) + 1
	lead, at := readNumber(u.packed, at)
	if lead == leadKind {
		var kind uint64
		kind, at = readNumber(u.packed, at)
		if kind > math.MaxUint32 {
			return failed
		}
		u.kind = domain.QuoteKind(kind)
		lead, at = readNumber(u.packed, at)
	}
	switch {
	case lead < leadKind:
		u.code, at = readText(u.packed, at, u.code, int(lead))
		u.serial = serialOf(u.code)
	case lead >= leadStep && lead-leadStep < serialLimit-u.serial:
		u.serial += lead - leadStep
		u.code = codeWithSerial(u.code, u.serial)
	default:
		return failed
	}
	age, at := readNumber(u.packed, at)
	price, at := readNumber(u.packed, at)
	*quote = domain.Quote{ISIN: u.code, Kind: u.kind, Time: calendar.Instant(u.latest - age*u.unit)}
	quote.Price.Hi, quote.Price.Lo = bits.Mul64(price, u.tick)
	if price == 0 {
		quote.Price.Hi, at = readNumber(u.packed, at)
		quote.Price.Lo, at = readNumber(u.packed, at)
	}
	return at
}

// readUsual reads quotes for as long as each is a step, an age and a price in ticks that lie within 8 bytes.
// It returns the quotes that are left to read.
func (u *unpacker) readUsual(quotes []domain.Quote, at int) ([]domain.Quote, int) {
	if u.serial == serialLimit {
		return quotes, at
	}
	serial := u.serial
	for len(quotes) > 0 && at+8 <= len(u.packed) {
		word := binary.LittleEndian.Uint64(u.packed[at:])
		ends := ^word & (0x80 * eachByte) // has a bit in the last byte of each number
		leadBytes := uint(bits.TrailingZeros64(ends))/8 + 1
		ends &= ends - 1
		ageBytes := uint(bits.TrailingZeros64(ends))/8 + 1 // with those before it
		ends &= ends - 1
		allBytes := uint(bits.TrailingZeros64(ends))/8 + 1
		numbers := joinSevens(word) & lowBits(7*allBytes)
		step := numbers&lowBits(7*leadBytes) - leadStep
		age := numbers & lowBits(7*ageBytes) >> (7 * leadBytes & 63)
		price := numbers >> (7 * ageBytes & 63)
		if ends == 0 || step >= serialLimit-serial || price == 0 {
			break
		}
		serial += step
		quote := &quotes[0]
		quote.ISIN = codeWithSerial(u.code, serial)
		quote.Kind = u.kind
		quote.Time = calendar.Instant(u.latest - age*u.unit)
		quote.Price.Hi, quote.Price.Lo = bits.Mul64(price, u.tick)
		quotes = quotes[1:]
		at += int(allBytes)
	}
	u.serial = serial
	u.code = codeWithSerial(u.code, serial)
	return quotes, at
}

// joinSevens joins the low 7 bits of each byte, the lowest first.
func joinSevens(word uint64) uint64 {
	word = word&0x007f007f007f007f | word>>1&0x3f803f803f803f80
	word = word&0x00003fff00003fff | word>>2&0x0fffc0000fffc000
	return word&0x000000000fffffff | word>>4&0x00fffffff0000000
}

func lowBits(count uint) uint64 { return 1<<(count&63) - 1 }

// readNumber returns the unsigned varint at a position, and the position after it. After a fault that is past the
// end, from where every further read fails too.
func readNumber(packed []byte, at int) (uint64, int) {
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
