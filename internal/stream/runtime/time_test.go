package runtime

import (
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/core"
)

func TestADeadlineComesOnlyAfterTheSlowestSourceHasStoodStill(t *testing.T) {
	at := func(seconds int) calendar.Instant { return calendar.Instant(seconds) * 1e6 }
	var s stall
	for i, step := range []struct {
		level, reached, behind, now, asOf, want int
	}{
		{0, 15, 15, 100, 100, 0},  // nothing waits
		{30, 30, 15, 200, 200, 0}, // the wait begins
		{30, 45, 15, 229, 229, 0},
		{30, 45, 15, 290, 229, 0}, // the journal is not known to be read that far
		{30, 45, 15, 290, 230, 45},
		{30, 45, 15, 291, 291, 0}, // written, and not yet read back
		{0, 45, 15, 292, 292, 0},
		{60, 60, 15, 293, 293, 60}, // the same stall: no new wait
		{75, 75, 30, 294, 294, 0},  // it has moved
		{75, 90, 45, 400, 400, 0},  // and is catching up, however slowly
		{75, 90, 45, 430, 430, 90},
	} {
		wait := core.Wait{Level: at(step.level), Reached: at(step.reached), Behind: at(step.behind)}
		if got := s.deadline(wait, at(step.now), at(step.asOf), 30*time.Second); got != at(step.want) {
			t.Errorf("step %d: deadline %d, want %d", i, got/1e6, step.want)
		}
	}
	if got := s.deadline(core.Wait{Level: at(105), Reached: at(105), Behind: at(45)}, at(9999), at(9999), 0); got != 0 {
		t.Errorf("a patience of 0 gave a deadline")
	}
}

func TestASourceWaitsOnlyWhenItIsAWholeStrideAhead(t *testing.T) {
	const sources, stride = 25, limits.BufferedQuotes / 100
	var p pace
	for i, step := range []struct {
		read         int
		own, slowest calendar.Instant
		want         bool
	}{
		{stride, 100, 1, true},
		{stride - 1, 199, 1, true},
		{1, 200, 99, false},
		{0, 200, 99, false},
		{0, 200, 100, true},
		{stride, 300, 0, true},   // no other has a backlog
		{stride, 400, 400, true}, // it is the slowest itself
	} {
		p.records += step.read
		if got := p.mayGoOn(step.own, strideFor(localStride, sources), func() calendar.Instant { return step.slowest }); got != step.want {
			t.Errorf("step %d: may go on: %t", i, got)
		}
	}
}
