package runtime

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestAnArenaKeepsEveryCopyUntilItIsReset(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var a arena
	for round := range 20 {
		var given, kept [][]byte
		size := 0
		for i := range r.IntN(400) {
			value := bytes.Repeat([]byte{byte(round + i)}, r.IntN(2<<r.IntN(18)))
			given = append(given, bytes.Clone(value))
			kept = append(kept, a.keep(value))
			size += len(value)
			clear(value)
		}
		for i := range given {
			if !bytes.Equal(kept[i], given[i]) {
				t.Fatalf("round %d: copy %d has changed", round, i)
			}
		}
		if a.size != size {
			t.Fatalf("round %d: it counts %d bytes of %d", round, a.size, size)
		}
		a.reset()
		if len(a.blocks) > keptBlocks {
			t.Fatalf("round %d: it keeps %d blocks", round, len(a.blocks))
		}
	}
}
