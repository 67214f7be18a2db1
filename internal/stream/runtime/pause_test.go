package runtime

import (
	"sync/atomic"
	"testing"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

func TestARecordsOutputsComeOnceWhereverItsPartsAreCutOff(t *testing.T) {
	for name, why := range map[string]error{"crash": errLost, "hand-over": errHandOver} {
		for part := range int64(3) {
			t.Run(name, func(t *testing.T) {
				r, reached := newRig(t, 1), make(chan struct{})
				var parts atomic.Int64
				r.resumed = func() {
					if parts.Add(1) == part+1 {
						close(reached)
						<-r.unblock
					}
				}
				first := r.start(Options{})
				r.send("b a:flood a b")
				<-reached
				if got := int64(len(read[schemas.Level](r, core.Levels))); got < 16*part || got > 2+16*part {
					t.Errorf("%d levels are committed before part %d, of 16 each", got, part)
				}
				if done := r.progress.Position(core.Prices, 0).Done; done > 1 {
					t.Errorf("it shows offset %d as done, in the middle of offset 1", done)
				}
				first.instance.Load().owned()[0].stop(why)
				close(r.unblock)
				first.stop()

				second := r.start(Options{})
				r.drain()
				second.crash()
				r.start(Options{})
				r.send("a")
				r.drain()
				r.expect(map[string]int64{"a": floodLevels + 3, "b": 2})
			})
		}
	}
}

func TestAPanicInALaterPartStopsThatFamilyAlone(t *testing.T) {
	r, parts := newRig(t, 1), 0
	r.resumed = func() {
		if parts++; parts == 2 {
			panic("as told")
		}
	}
	r.start(Options{})
	r.send("a:flood a b")
	r.drain()
	r.expect(map[string]int64{"a": 1 + 16, "b": 1})
	if rejects := read[schemas.Reject](r, core.Rejects); len(rejects) != 1 || rejects[0].Severity != schemas.SeverityStopped {
		t.Errorf("rejects: %+v", rejects)
	}
}

func TestAPausedFamilyWhoseStateCannotBeSavedStopsAlone(t *testing.T) {
	r := newRig(t, 1)
	r.resumed = func() {}
	r.start(Options{})
	r.send("unsavable:flood unsavable b")
	r.drain()
	r.expect(map[string]int64{unsavable: 1 + 16, "b": 1})
	if rejects := read[schemas.Reject](r, core.Rejects); len(rejects) != 1 || rejects[0].Severity != schemas.SeverityStopped {
		t.Errorf("rejects: %+v", rejects)
	}
}
