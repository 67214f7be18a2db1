package stages_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/schemas"
)

// twin returns a trial that has been told the same so far.
func (m *trial) twin() *trial {
	twin := &trial{}
	twin.narrator = newNarrator("story trial "+m.family.Name, 2, &twin.Results)
	twin.sayf("%s", strings.Join(m.lines, "\n"))
	return twin
}

// actionOrDividend returns a corporate action or an ordinary dividend.
func (m *trial) actionOrDividend() string {
	if m.IntN(4) == 0 {
		return fmt.Sprintf("%c dividend amount=%s", letters[m.IntN(5)], m.amount(3))
	}
	return m.action()
}

// somePrices leaves out half of the stocks, so that adjusted prices reach the close.
func (m *trial) somePrices() string {
	return strings.Join(slices.DeleteFunc(strings.Fields(m.prices()), func(string) bool { return m.IntN(2) == 0 }), " ")
}

func requireSameCloses(t *testing.T, want, got *trial) {
	t.Helper()
	if len(want.Closes) == 0 || len(got.Closes) != len(want.Closes) {
		t.Fatalf("%d closes, want %d", len(got.Closes), len(want.Closes))
	}
	for i := range want.Closes {
		if !sameBytes(&got.Closes[i], &want.Closes[i]) {
			t.Fatalf("got %v\nwant %v", got.Closes[i], want.Closes[i])
		}
	}
}

func TestAnEventForAllIndicesEqualsOneForEach(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			general := &trial{Rand: rand.New(rand.NewPCG(seed, 3))}
			general.narrator = newNarrator("story trial", 2, &general.Results)
			general.sayf("hold Q mon A=70 B=900*0.5 D=40 F=300\nhold CACS mon A=5 C=800 E=60")
			general.begin("P N G Q PX1GR CACS")
			each := general.twin()
			both := general.twin()
			for range 10 {
				date := general.nextDay()
				for range 3 {
					event := fmt.Sprintf("event %s %s", date, general.actionOrDividend())
					general.sayf("%s", event)
					each.sayf("%[1]s index=P\n%[1]s index=Q\n%[1]s index=CACS", event)
					both.sayf("%[1]s\n%[1]s index=Q", event)
				}
				prices := general.somePrices()
				for _, m := range []*trial{general, each, both} {
					m.sayf("close %s %s", date, prices)
				}
			}
			requireSameCloses(t, general, each)
			requireSameCloses(t, general, both)
		})
	}
}

func TestAnEventOnTheClosedDayBeforeChangesNothing(t *testing.T) {
	eachTrial(t, 3, func(t *testing.T, plain *trial) {
		moved := plain.twin()
		monday := plain.nextDay()
		for range 3 {
			for range 4 {
				action := plain.actionOrDividend()
				plain.sayf("event %s %s", monday, action)
				for range 1 + plain.IntN(2) {
					moved.sayf("event %s %s", monday-calendar.Date(plain.IntN(3)), action)
				}
			}
			closes := fmt.Sprintf("close %s %s", monday, plain.somePrices())
			plain.sayf("%s", closes)
			moved.sayf("%s", closes)
			monday += 7
		}
		requireSameCloses(t, plain, moved)
		if !slices.EqualFunc(plain.Adjustments, moved.Adjustments, func(a, b schemas.Adjustment) bool { return sameBytes(&a, &b) }) {
			t.Errorf("the adjustments differ:\n%v\n%v", plain.Adjustments, moved.Adjustments)
		}
	})
}
