package market

import (
	"hash/maphash"
	"math/bits"
)

// Numbering numbers ISINs from 0, in the order in which they come. It stands in for a map where a stock is looked up
// for each trade. The zero value is empty, and a copy must not be added to.
type Numbering struct {
	isins []ISIN // by number
	// slots holds numbers plus 1, and 0 where it is free. It has a power of two of them. A taken slot passes an ISIN on
	// to the next, which the processor never foresees, so most slots stay free.
	slots []int32
}

const slotsForEach = 8 // at least

// hashKey differs from process to process, so that no list of ISINs is slow by design. No result depends on it.
var hashKey = maphash.String(maphash.MakeSeed(), "")

// Len returns how many numbers have been given.
func (n *Numbering) Len() int { return len(n.isins) }

// Find returns an ISIN's number, if it has one.
func (n *Numbering) Find(isin ISIN) (int, bool) {
	if len(n.slots) == 0 {
		return 0, false
	}
	slot := *n.slot(isin)
	return int(max(0, slot-1)), slot != 0
}

// Guess is Find for the ISINs that lie in their first slot, as most do, and is small enough to inline. It reports false
// for any other.
func (n *Numbering) Guess(isin ISIN) (int, bool) {
	if at := isin.hash() & uint64(len(n.slots)-1); at < uint64(len(n.slots)) {
		number := int(n.slots[at]) - 1
		return number, number >= 0 && n.isins[number] == isin
	}
	return 0, false
}

// Number returns an ISIN's number, and gives it the next if it has none.
func (n *Numbering) Number(isin ISIN) int {
	if number, found := n.Find(isin); found {
		return number
	}
	n.Append(isin)
	return n.Len() - 1
}

// Append gives an ISIN the next number, in place of any that it had.
func (n *Numbering) Append(isin ISIN) {
	if slotsForEach*n.Len() >= len(n.slots) {
		n.slots = make([]int32, max(64, 2*len(n.slots)))
		for number, known := range n.isins {
			*n.slot(known) = int32(number + 1)
		}
	}
	n.isins = append(n.isins, isin)
	*n.slot(isin) = int32(n.Len())
}

// slot returns the slot that has the ISIN's number, or the free one where it belongs.
func (n *Numbering) slot(isin ISIN) *int32 {
	for at := isin.hash(); ; at++ {
		if slot := &n.slots[at&uint64(len(n.slots)-1)]; *slot == 0 || n.isins[*slot-1] == isin {
			return slot
		}
	}
}

func (i ISIN) hash() uint64 {
	const odd = 0x9e3779b97f4a7c15
	hi, lo := bits.Mul64(i.head^hashKey, i.tail^odd)
	return (hi ^ lo) * odd >> 32
}
