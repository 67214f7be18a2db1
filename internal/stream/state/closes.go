package state

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// A day's packed prices are a count and then three items for each stock, all in varints. The first is the step from the
// place in the book of the stock before, doubled, plus 1 if the stock traded. Its close and its opening price follow.
// A price is 4 × a count of ticks + the tick's position in priceTicks, or else wholePrice and then its two words.

// priceTicks are 0.01, 0.0001 and 0.00000001.
var priceTicks = [...]uint64{1e16, 1e14, 1e10}

const wholePrice = uint64(len(priceTicks))

// PackDays packs the prices of the closed days. It leaves a day as it is if the book lacks one of its stocks.
func (s *PriceState) PackDays() {
	for i := range s.Days {
		closed := &s.Days[i]
		if len(closed.Day.Prices) == 0 {
			continue
		}
		if packed := packPrices(s.Book, closed.Day.Prices); packed != nil {
			closed.Packed = packed
			closed.Day.Prices = nil
		}
	}
}

// PricesOf returns a closed day's prices, packed or not. They must not be changed.
func (s *PriceState) PricesOf(closed *ClosedDay) []book.DayPrice {
	if len(closed.Packed) == 0 {
		return closed.Day.Prices
	}
	packed := packedPrices(closed.Packed)
	prices := make([]book.DayPrice, packed.number())
	place := 0
	for i := range prices {
		lead := packed.signedNumber()
		place += int(lead >> 1)
		prices[i].ISIN = s.Book.Stocks[place].ISIN
		prices[i].Traded = lead&1 == 1
		prices[i].Close = packed.price()
		prices[i].Open = packed.price()
	}
	return prices
}

// WholeDay returns a copy of a closed day with its prices.
func (s *PriceState) WholeDay(closed *ClosedDay) *book.Day {
	day := closed.Day
	day.Prices = s.PricesOf(closed)
	return &day
}

// SetPrices replaces a closed day's prices.
func (closed *ClosedDay) SetPrices(prices []book.DayPrice) {
	closed.Day.Prices = prices
	closed.Packed = nil
}

// packPrices returns nil if the book lacks one of the stocks.
func packPrices(b *book.Book, prices []book.DayPrice) []byte {
	const usualBytes = 8
	packed := binary.AppendUvarint(make([]byte, 0, usualBytes*len(prices)), uint64(len(prices)))
	before := 0
	for _, price := range prices {
		place, found := b.Find(price.ISIN)
		if !found {
			return nil
		}
		lead := int64(place-before) << 1
		if price.Traded {
			lead |= 1
		}
		packed = binary.AppendVarint(packed, lead)
		packed = appendPrice(appendPrice(packed, price.Close), price.Open)
		before = place
	}
	return slices.Clone(packed) // without spare room
}

func appendPrice(packed []byte, price exact.Fixed) []byte {
	for position, tick := range priceTicks {
		if price.Hi >= tick/4 { // the count would not leave two bits
			break
		}
		if count, rest := bits.Div64(price.Hi, price.Lo, tick); rest == 0 {
			return binary.AppendUvarint(packed, count<<2|uint64(position))
		}
	}
	packed = binary.AppendUvarint(packed, wholePrice)
	return binary.AppendUvarint(binary.AppendUvarint(packed, price.Hi), price.Lo)
}

// packedPrices is what is left to read. Only packPrices writes it, so a fault is a panic, which stops the family.
type packedPrices []byte

func (p *packedPrices) number() uint64 {
	number, size := binary.Uvarint(*p)
	p.skip(size)
	return number
}

func (p *packedPrices) signedNumber() int64 {
	number, size := binary.Varint(*p)
	p.skip(size)
	return number
}

func (p *packedPrices) skip(size int) {
	if size <= 0 {
		panic("a closed day's packed prices are cut short or malformed")
	}
	*p = (*p)[size:]
}

func (p *packedPrices) price() (price exact.Fixed) {
	number := p.number()
	if position := number & 3; position != wholePrice {
		price.Hi, price.Lo = bits.Mul64(number>>2, priceTicks[position])
		return price
	}
	price.Hi = p.number()
	price.Lo = p.number()
	return price
}
