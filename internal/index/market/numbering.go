package market

import (
	"hash/maphash"
	"math/bits"
)

// Numbering numbers ISINs from 0, in the order in which they come. It stands in for a map where a stock is looked up
// for each trade. The zero value is empty, and a copy must not be added to.
type Numbering struct {
	slots []slot // a power of two of them, at most half in use; a taken slot passes an ISIN on to the next
	count int
}

type slot struct {
	isin   ISIN
	number int32 // plus 1; 0 in a free slot
}

// hashKey differs from process to process, so that no list of ISINs is slow by design. No result depends on it.
var hashKey = maphash.String(maphash.MakeSeed(), "")

// Len returns how many numbers have been given.
func (n *Numbering) Len() int { return n.count }

// Find returns an ISIN's number, if it has one.
func (n *Numbering) Find(isin ISIN) (int, bool) {
	if n.count == 0 {
		return 0, false
	}
	number := n.slot(isin).number
	return int(max(0, number-1)), number != 0
}

// Number returns an ISIN's number, and gives it the next if it has none.
func (n *Numbering) Number(isin ISIN) int {
	if number, found := n.Find(isin); found {
		return number
	}
	n.Append(isin)
	return n.count - 1
}

// Append gives an ISIN the next number, in place of any that it had.
func (n *Numbering) Append(isin ISIN) {
	if old := n.slots; 2*n.count >= len(old) {
		n.slots = make([]slot, max(64, 4*len(old)))
		for i := range old {
			if old[i].number != 0 {
				*n.slot(old[i].isin) = old[i]
			}
		}
	}
	n.count++
	*n.slot(isin) = slot{isin, int32(n.count)}
}

// slot returns the slot that has the ISIN, or the free one where it belongs.
func (n *Numbering) slot(isin ISIN) *slot {
	const odd = 0x9e3779b97f4a7c15
	hi, lo := bits.Mul64(isin.head^hashKey, isin.tail^odd)
	for at := (hi ^ lo) * odd >> 32; ; at++ {
		if s := &n.slots[at&uint64(len(n.slots)-1)]; s.number == 0 || s.isin == isin {
			return s
		}
	}
}
