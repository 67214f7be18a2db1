package service

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// The percentages by which the heap may grow between collections. The stages allocate little, so less than Go's 100
// costs little CPU time. A large heap is nearly all state, and needs less still.
const (
	smallHeadroom = 50
	largeHeadroom = 30
	largeHeap     = 32 << 20
)

// collector steers Go's garbage collector.
type collector struct {
	setsHeadroom bool
	quiet        chan time.Duration
}

func newCollector(setsHeadroom bool) *collector {
	return &collector{setsHeadroom: setsHeadroom, quiet: make(chan time.Duration)}
}

// noteQuiet says that the stage has had no input for some time.
func (c *collector) noteQuiet(lasted time.Duration) {
	select {
	case c.quiet <- lasted:
	default:
	}
}

// run lasts as long as the process.
func (c *collector) run() {
	percent := 0
	for tick := time.Tick(time.Second); ; {
		if wanted := readHeap().headroom(); c.setsHeadroom && wanted != percent {
			percent = wanted
			debug.SetGCPercent(percent)
		}
		select {
		case <-tick:
		case lasted := <-c.quiet:
			if readHeap().isWorthCollecting(lasted) {
				runtime.GC()
			}
		}
	}
}

// heap holds sizes in bytes: what the last collection left, what is in use, and by when the next must end.
type heap struct{ live, used, goal uint64 }

func readHeap() heap {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/goal:bytes"}}
	metrics.Read(samples)
	return heap{samples[0].Value.Uint64(), samples[1].Value.Uint64(), samples[2].Value.Uint64()}
}

func (h heap) headroom() int {
	if h.live < largeHeap {
		return smallHeadroom
	}
	return largeHeadroom
}

// isWorthCollecting reports whether to collect in a quiet that has lasted so long. Collecting a large heap holds levels
// up, so it is done between them once half the headroom is used. A longer quiet makes room for a day's first levels.
func (h heap) isWorthCollecting(quiet time.Duration) bool {
	parts := uint64(2)
	if quiet >= 2*time.Second {
		parts = 8
	}
	return h.live >= largeHeap && h.used > h.live+(max(h.goal, h.live)-h.live)/parts
}
