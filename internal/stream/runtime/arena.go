package runtime

import "slices"

const (
	blockBytes = 128 << 10
	// keptBlocks is as many as a transaction fills without a record of very many outputs.
	keptBlocks = mostGathered/blockBytes + 2
)

// arena holds the keys and values of a transaction in blocks that never move. One slice that grew would keep all its
// earlier arrays alive, since records point into them.
type arena struct {
	blocks [][]byte
	filled int // how many blocks are full
	size   int // of all that it holds
}

// keep returns a copy of some bytes, which is valid until reset.
func (a *arena) keep(bytes []byte) []byte {
	a.size += len(bytes)
	if len(bytes) > blockBytes/2 {
		return slices.Clone(bytes)
	}
	if a.filled < len(a.blocks) && len(a.blocks[a.filled])+len(bytes) > blockBytes {
		a.filled++
	}
	if a.filled == len(a.blocks) {
		a.blocks = append(a.blocks, make([]byte, 0, blockBytes))
	}
	block := &a.blocks[a.filled]
	from := len(*block)
	*block = append(*block, bytes...)
	return slices.Clip((*block)[from:])
}

// reset empties the arena, and lets go of the memory of a large transaction.
func (a *arena) reset() {
	a.blocks = slices.Delete(a.blocks, min(keptBlocks, len(a.blocks)), len(a.blocks))
	for i := range a.blocks {
		a.blocks[i] = a.blocks[i][:0]
	}
	a.filled = 0
	a.size = 0
}
