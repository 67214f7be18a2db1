package service

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// The percentages by which the heap may grow between collections. The stages allocate little, so less than Go's 100
// costs little CPU time. A heap that fills slowly needs less still, and so does a large one, which is nearly all state.
const (
	busyHeadroom  = 50
	usualHeadroom = 30
	largeHeap     = 32 << 20
)

// collector steers Go's garbage collector.
type collector struct {
	setsHeadroom bool
	quiet        chan time.Duration
	collected    chan struct{}
}

func newCollector(setsHeadroom bool) *collector {
	return &collector{setsHeadroom: setsHeadroom, quiet: make(chan time.Duration), collected: make(chan struct{}, 1)}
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
	last := readHeap()
	if c.setsHeadroom {
		debug.SetGCPercent(usualHeadroom)
		c.awaitCollection()
	}
	percent := usualHeadroom
	for {
		select {
		case <-c.collected:
			now := readHeap()
			if wanted := now.headroom(last); wanted != percent {
				percent = wanted
				debug.SetGCPercent(percent)
			}
			last = now
			c.awaitCollection()
		case lasted := <-c.quiet:
			if readHeap().isWorthCollecting(lasted) {
				runtime.GC()
			}
		}
	}
}

// awaitCollection makes the next collection send on c.collected, by leaving it some garbage with a cleanup.
func (c *collector) awaitCollection() {
	runtime.AddCleanup(new(*byte), func(collected chan struct{}) { collected <- struct{}{} }, c.collected)
}

// heap holds sizes in bytes at one time.
type heap struct {
	live      uint64 // what the last collection left
	used      uint64
	goal      uint64 // by when the next must end
	allocated uint64 // since the start
	at        time.Time
}

func readHeap() heap {
	samples := []metrics.Sample{
		{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/goal:bytes"}, {Name: "/gc/heap/allocs:bytes"},
	}
	metrics.Read(samples)
	return heap{samples[0].Value.Uint64(), samples[1].Value.Uint64(), samples[2].Value.Uint64(), samples[3].Value.Uint64(), time.Now()}
}

// headroom gives more to a small heap that has allocated over its own size each second since an earlier time.
func (h heap) headroom(earlier heap) int {
	perSecond := float64(h.allocated-earlier.allocated) / h.at.Sub(earlier.at).Seconds()
	if h.live < largeHeap && perSecond > float64(h.live) {
		return busyHeadroom
	}
	return usualHeadroom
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
