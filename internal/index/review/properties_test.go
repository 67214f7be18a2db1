package review_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFamilyKeepsItsSetRelationsAndCap(t *testing.T) {
	for seed := range uint64(25) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 1))
			month := []string{september, december}[seed%2]
			w := ladder(t, "cac", month, 170)
			tiers := []string{"PX1", "CN20", "CACMD", "CACS"}
			for n := 1; n <= 170; n++ {
				w.stocks[n].shares, w.stocks[n].float = fmt.Sprint(1+random.IntN(1<<random.IntN(22))), fmt.Sprintf("0.%02d", random.IntN(100))
				w.atCutOff(n, func(r *row) { r.turnover = fmt.Sprint(random.IntN(50)) })
				if random.IntN(2) == 0 {
					w.hold(tiers[random.IntN(4)], n)
				}
				if random.IntN(40) == 0 {
					w.write("decisions", fmt.Sprintf("%s,%s,#%d,%s,why", month, tiers[random.IntN(4)], n, []string{"in", "out"}[random.IntN(2)]))
				}
			}
			o := w.run()
			for index, size := range map[string]int{"PX1": 40, "CN20": 20, "CACMD": 60} {
				if got := len(o.members(index)); got != size {
					t.Errorf("%s has %d members", index, got)
				}
			}
			// A company in two tiers would come twice in a sum, and so fail.
			for union, parts := range map[string][]string{"CACLG": tiers[:2], "PX4": tiers[:3], "CACMS": tiers[2:], "CACT": tiers} {
				var all []int
				for _, part := range parts {
					all = append(all, o.members(part)...)
				}
				o.has(union, all...)
			}
			for _, index := range o.Indices {
				for _, line := range index.Lines {
					// Only the rounding of a capping factor to 12 decimals is allowed for.
					if (month == september || !slices.Contains(line.Was, index.Code)) && line.Weight.GreaterThan(dec("0.150000001")) {
						t.Errorf("%s weighs %s in %s", line.Company, line.Weight, index.Code)
					}
				}
			}
		})
	}
}
