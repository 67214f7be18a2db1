package service

import (
	"runtime"
	"testing"
	"time"
)

const mb = 1 << 20

func TestOnlyALargeHeapWithEnoughGarbageIsCollectedEarly(t *testing.T) {
	for _, c := range []struct {
		heap
		quiet time.Duration
		want  bool
	}{
		{heap{live: 100 * mb, used: 116 * mb, goal: 130 * mb}, 0, true},
		{heap{live: 100 * mb, used: 114 * mb, goal: 130 * mb}, 0, false},
		{heap{live: 100 * mb, used: 104 * mb, goal: 130 * mb}, time.Minute, true},
		{heap{live: 100 * mb, used: 103 * mb, goal: 130 * mb}, time.Minute, false},
		{heap{live: 10 * mb, used: 14 * mb, goal: 15 * mb}, time.Minute, false},
	} {
		if c.isWorthCollecting(c.quiet) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestOnlyASmallHeapThatFillsFastGetsMoreHeadroom(t *testing.T) {
	earlier := heap{allocated: 500 * mb, at: time.Now()}
	for _, c := range []struct {
		live, inTwoSeconds uint64
		want               int
	}{
		{10 * mb, 21 * mb, 50},
		{10 * mb, 19 * mb, 30},
		{100 * mb, 900 * mb, 30},
	} {
		now := heap{live: c.live, allocated: earlier.allocated + c.inTwoSeconds, at: earlier.at.Add(2 * time.Second)}
		if got := now.headroom(earlier); got != c.want {
			t.Errorf("%+v gets %d%%", c, got)
		}
	}
}

func TestTheCollectorHearsOfEachCollection(t *testing.T) {
	c := newCollector(true)
	state := make([]byte, largeHeap)
	for range 3 {
		c.awaitCollection()
		runtime.GC()
		select {
		case <-c.collected:
		case <-time.After(time.Minute):
			t.Fatal("a collection went unheard")
		}
	}
	if now := readHeap(); now.live < largeHeap || now.allocated < now.live {
		t.Errorf("with %d bytes of state, the heap reads as %+v", len(state), now)
	}
	runtime.KeepAlive(state)
}
