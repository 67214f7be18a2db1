package message

import (
	"math/bits"

	"github.com/divisor-index/divisor/internal/index/market"
)

const eachByte = 0x0101010101010101

// serialOf returns a code's serial number, or serialLimit if it has none. Most ISINs have one, and those of one market
// lie close together. It works on all 8 characters at once.
func serialOf(code market.ISIN) uint64 {
	head, tail := code.Words()
	digits := (head<<32 | tail>>32) ^ '0'*eachByte
	if uint32(tail) != 0 || (digits|(digits+6*eachByte))&(0xf0*eachByte) != 0 {
		return serialLimit
	}
	pairs := (digits>>8*10 + digits) & 0x00ff00ff00ff00ff
	fours := (pairs>>16*100 + pairs) & 0x0000ffff0000ffff
	return fours>>32*10_000 + fours&0xffff
}

// beginAlike reports whether two codes have the same first 4 characters.
func beginAlike(a, b market.ISIN) bool {
	headOfA, _ := a.Words()
	headOfB, _ := b.Words()
	return headOfA>>32 == headOfB>>32
}

// fourDigits holds the characters of each number below 10,000, the first in the highest byte.
var fourDigits = func() (all [10_000]uint32) {
	for number := range uint32(len(all)) {
		all[number] = number/1000<<24 | number/100%10<<16 | number/10%10<<8 | number%10 | 0x30303030
	}
	return all
}()

// codeWithSerial returns a code's first 4 characters with a serial number.
func codeWithSerial(code market.ISIN, serial uint64) market.ISIN {
	head, _ := code.Words()
	return market.CodeOfWords(head>>32<<32|uint64(fourDigits[uint32(serial)/10_000]), uint64(fourDigits[uint32(serial)%10_000])<<32)
}

// appendText appends how many characters a code shares with the one before, how many others follow, and those.
func appendText(packed []byte, code, before market.ISIN) []byte {
	head, tail := code.Words()
	headBefore, tailBefore := before.Words()
	shared := bits.LeadingZeros64(head^headBefore) / 8
	if shared == 8 {
		shared += bits.LeadingZeros64(tail^tailBefore) / 8
	}
	shared = min(shared, code.Len(), before.Len())
	var room [market.CodeBytes]byte
	rest := code.Append(room[:0])[shared:]
	return append(append(packed, byte(shared), byte(len(rest))), rest...)
}

// readText reads the rest of a code that shares some characters with the one before. It fails as readNumber does.
func readText(packed []byte, at int, before market.ISIN, shared int) (market.ISIN, int) {
	failed := len(packed) + 1
	if at >= len(packed) || shared > before.Len() {
		return market.ISIN{}, failed
	}
	end := at + 1 + int(packed[at])
	if end > len(packed) || shared+int(packed[at]) > market.CodeBytes {
		return market.ISIN{}, failed
	}
	var room [market.CodeBytes]byte
	code, fits := market.CodeOf(append(before.Append(room[:0])[:shared], packed[at+1:end]...))
	head, tail := code.Words()
	if !fits || (head|tail)&(0x80*eachByte) != 0 {
		return market.ISIN{}, failed
	}
	return code, end
}
