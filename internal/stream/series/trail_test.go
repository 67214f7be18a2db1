package series

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
)

func TestATrailGivesWhatItsMapHas(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	byCode := map[string]int{"0": 10, "1": 11, "2": 12, "4": 14}
	var trail Trail[int]
	for round := range 3 * limits.IndicesPerPart {
		stamp := calendar.Instant(min(round, 100)) // the last one never ends
		for number := range 6 {
			code := strconv.Itoa(number)
			if r.IntN(8) == 0 {
				continue
			}
			if got := trail.Find(byCode, code, stamp); got != byCode[code] {
				t.Fatalf("round %d: %s gives %d", round, code, got)
			}
		}
	}
	if len(trail.steps) > limits.IndicesPerPart {
		t.Errorf("it has grown to %d steps", len(trail.steps))
	}
}
