package review

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/shopspring/decimal"
)

// The conditions checked here have one solution, so they define the weights without repeating how they are found.
func TestWeightsHoldTheCapsExactly(t *testing.T) {
	random, solved := rand.New(rand.NewPCG(1, 2)), 0
	for trial := range 1500 {
		limit, sectorLimit := decimal.New(int64(25*(1+random.IntN(12))), -3), decimal.New(int64(5*(3+random.IntN(18))), -2)
		stakes, sizes := make([]*stake, 1+random.IntN(45)), map[string]int{}
		for i := range stakes {
			stakes[i] = &stake{size: decimal.New(1+random.Int64N(1<<random.IntN(30)), -2), sector: fmt.Sprint(random.IntN(1 + random.IntN(10)))}
			sizes[stakes[i].sector]++
		}
		room := decimal.Zero
		for _, n := range sizes {
			room = room.Add(decimal.Min(sectorLimit, limit.Mul(count(n))))
		}
		k, err := weigh(stakes, limit, sectorLimit)
		if (err != nil) != room.LessThan(count(1)) {
			t.Fatalf("trial %d: the caps leave room for %s, and the error is %v", trial, room, err)
		}
		if err != nil {
			continue
		}
		solved++
		if fault := checkWeights(stakes, k.rat(), limit.Rat(), sectorLimit.Rat()); fault != "" {
			t.Fatalf("trial %d: %s", trial, fault)
		}
	}
	if solved < 500 {
		t.Fatalf("only %d trials had a solution", solved)
	}
}

func (q quotient) rat() *big.Rat { return new(big.Rat).Quo(q.top.Rat(), q.bottom.Rat()) }

func checkWeights(stakes []*stake, k, limit, sectorLimit *big.Rat) string {
	total, sums, own := new(big.Rat), map[string]*big.Rat{}, map[string]*big.Rat{}
	for _, s := range stakes {
		if sums[s.sector] == nil {
			sums[s.sector], own[s.sector] = new(big.Rat), new(big.Rat)
		}
		total.Add(total, s.weight.rat())
		sums[s.sector].Add(sums[s.sector], s.weight.rat())
		if ratio := s.weight.over(s.size).rat(); ratio.Cmp(own[s.sector]) > 0 {
			own[s.sector] = ratio
		}
	}
	if total.Cmp(big.NewRat(1, 1)) != 0 {
		return "the weights sum to " + total.String()
	}
	for _, s := range stakes {
		sectorK := k
		switch over := sums[s.sector].Cmp(sectorLimit); {
		case over > 0 || own[s.sector].Cmp(k) > 0:
			return "a sector is over its cap, or has a larger k"
		case over == 0:
			sectorK = own[s.sector]
		}
		want := new(big.Rat).Mul(sectorK, s.size.Rat())
		if want.Cmp(limit) > 0 {
			want = limit
		}
		if s.weight.rat().Cmp(want) != 0 {
			return fmt.Sprintf("a weight is %s, not %s", s.weight.rat(), want)
		}
	}
	return ""
}
