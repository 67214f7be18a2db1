package service

import (
	"runtime"
	"testing"
	"time"
)

func TestOnlyALargeHeapWithEnoughGarbageIsCollectedEarly(t *testing.T) {
	const mb = 1 << 20
	for _, c := range []struct {
		heap
		quiet time.Duration
		want  bool
	}{
		{heap{100 * mb, 116 * mb, 130 * mb}, 0, true},
		{heap{100 * mb, 114 * mb, 130 * mb}, 0, false},
		{heap{100 * mb, 104 * mb, 130 * mb}, time.Minute, true},
		{heap{100 * mb, 103 * mb, 130 * mb}, time.Minute, false},
		{heap{10 * mb, 14 * mb, 15 * mb}, time.Minute, false},
	} {
		if c.isWorthCollecting(c.quiet) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestALargeHeapGetsLessHeadroom(t *testing.T) {
	state := make([]byte, largeHeap)
	runtime.GC()
	large := readHeap()
	runtime.KeepAlive(state)
	runtime.GC()
	if small := readHeap(); large.headroom() != 30 || small.headroom() != 50 {
		t.Errorf("%+v gets %d%%, and %+v gets %d%%", large, large.headroom(), small, small.headroom())
	}
}
