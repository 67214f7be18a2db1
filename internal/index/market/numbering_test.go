package market

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestNumberingEqualsAMap(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var numbering Numbering
	plain := map[ISIN]int{}
	for range 50_000 {
		var isin ISIN
		if n := r.IntN(20_000); n > 0 {
			isin = NewISIN(fmt.Sprintf("FR%09d", n))
		}
		want, known := plain[isin]
		if got, found := numbering.Find(isin); got != want || found != known {
			t.Fatalf("Find(%s) = %d, %v; want %d, %v", isin, got, found, want, known)
		}
		if !known {
			want = len(plain)
			plain[isin] = want
		}
		if got := numbering.Number(isin); got != want || numbering.Len() != len(plain) {
			t.Fatalf("Number(%s) = %d of %d; want %d of %d", isin, got, numbering.Len(), want, len(plain))
		}
	}
}
