package stages_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/schemas"
)

// feedLine is a quote of Monday, which is void if it is a trade that is cancelled, or its cancellation.
type feedLine struct {
	second int // since midnight
	text   string
	void   bool
}

// dayWithCancellations returns a day on which no two trades have the same price. Trades come in bursts, so that
// intervals hide some, and cancellations follow at once or minutes later, but always in time for the close.
func dayWithCancellations(r *rand.Rand) []feedLine {
	const open, end, auction, closing = 9 * 3600, 17*3600 + 1800, 17*3600 + 2100, 17*3600 + 2400
	var lines []feedLine
	for i := range 5 + r.IntN(60) {
		kind := "trade"
		second := []int{open - 100, open + 1, open + 1700, 12 * 3600, end - 200}[r.IntN(5)] + r.IntN(200)
		switch r.IntN(8) {
		case 0:
			kind = "open"
			second = open
		case 1:
			kind = "close"
			second = auction + r.IntN(2)
		}
		price := fmt.Sprintf("%c=%d.%02d", letters[r.IntN(3)], 95+r.IntN(10), i)
		isCancelled := r.IntN(2) == 0
		lines = append(lines, feedLine{second, kind + " " + price, isCancelled})
		if isCancelled {
			delay := r.IntN([]int{2, 300, 30000}[r.IntN(3)])
			lines = append(lines, feedLine{min(second+delay, closing-2), "cancel " + price, true})
		}
	}
	slices.SortStableFunc(lines, func(a, b feedLine) int { return cmp.Compare(a.second, b.second) })
	return lines
}

// closeAfter tells a day, with a restart before every few lines, and returns its close and closing level.
func closeAfter(lines []feedLine, partitions int32) (schemas.Close, schemas.Level) {
	m := &trial{}
	m.narrator = newNarrator("story trial cac interval: 15s => interval: 30m", partitions, &m.Results)
	m.sayf("hold P mon A=1000 B=170 C=23\nstart fri0 P\nclose fri0 A=100 B=100 C=100")
	for i, line := range lines {
		m.sayf("quote mon %02d:%02d:%02d %s", line.second/3600, line.second/60%60, line.second%60, line.text)
		if partitions > 1 && i%40 == 20 {
			check(m.Restart())
		}
	}
	m.sayf("close mon")
	return m.Closes[len(m.Closes)-1], m.Levels[len(m.Levels)-1]
}

func TestATradeAndItsCancellationLeaveTheCloseAsIfNeitherHadCome(t *testing.T) {
	figures := func(c schemas.Close, level schemas.Level) string {
		return fmt.Sprintf("close %s, reference open %v, %d traded", c.Unrounded, c.ReferenceOpen, level.Traded)
	}
	for seed := range uint64(60) {
		lines := dayWithCancellations(rand.New(rand.NewPCG(seed, 3)))
		got := figures(closeAfter(lines, 1+int32(seed%2)))
		want := figures(closeAfter(slices.DeleteFunc(slices.Clone(lines), func(line feedLine) bool { return line.void }), 1))
		if got != want {
			t.Fatalf("seed %d: %s; without the cancelled trades: %s\n%s", seed, got, want, strings.ReplaceAll(fmt.Sprint(lines), "} {", "\n"))
		}
	}
}
