package message

import (
	"math/bits"

	"github.com/divisor-index/divisor/internal/index/market"
)

// serialCode is a stock's code with its serial number. Most ISINs have one, and those of one market lie close together.
type serialCode struct {
	market.ISIN
	serial    uint64
	hasSerial bool
}

const eachByte = 0x0101010101010101

// withSerial finds a code's serial number, working on all 8 characters at once.
func withSerial(code market.ISIN) serialCode {
	head, tail := code.Words()
	digits := (head<<32 | tail>>32) ^ '0'*eachByte
	if uint32(tail) != 0 || (digits|(digits+6*eachByte))&(0xf0*eachByte) != 0 {
		return serialCode{ISIN: code}
	}
	pairs := (digits>>8*10 + digits) & 0x00ff00ff00ff00ff
	fours := (pairs>>16*100 + pairs) & 0x0000ffff0000ffff
	return serialCode{ISIN: code, serial: fours>>32*10_000 + fours&0xffff, hasSerial: true}
}

// follows reports whether a code differs from another only by a serial number that is no lower.
func (c serialCode) follows(before serialCode) bool {
	head, _ := c.Words()
	headBefore, _ := before.Words()
	return c.hasSerial && before.hasSerial && head>>32 == headBefore>>32 && c.serial >= before.serial
}

// raised returns the code with a higher serial number, which must stay below serialLimit.
func (c serialCode) raised(step uint64) serialCode {
	serial := c.serial + step
	fours := serial/10_000<<32 | serial%10_000
	hundreds := fours * 5243 >> 19 & 0x0000007f0000007f // each of them over 100
	pairs := hundreds<<16 | (fours - hundreds*100)
	tens := pairs * 103 >> 10 & 0x000f000f000f000f // each of them over 10
	digits := tens<<8 | (pairs - tens*10) | '0'*eachByte
	head, _ := c.Words()
	return serialCode{ISIN: market.CodeOfWords(head>>32<<32|digits>>32, digits<<32), serial: serial, hasSerial: true}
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
func readText(packed []byte, at int, before market.ISIN, shared int) (serialCode, int) {
	failed := len(packed) + 1
	if at >= len(packed) || shared > before.Len() {
		return serialCode{}, failed
	}
	end := at + 1 + int(packed[at])
	if end > len(packed) || shared+int(packed[at]) > market.CodeBytes {
		return serialCode{}, failed
	}
	var room [market.CodeBytes]byte
	code, fits := market.CodeOf(append(before.Append(room[:0])[:shared], packed[at+1:end]...))
	head, tail := code.Words()
	if !fits || (head|tail)&(0x80*eachByte) != 0 {
		return serialCode{}, failed
	}
	return withSerial(code), end
}
