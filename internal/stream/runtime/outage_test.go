package runtime

import (
	"testing"
	"time"
)

func TestBrokersWereAwayAtAStartAfterAPauseAndWithANewLeader(t *testing.T) {
	var c contact
	for i, step := range []struct {
		at    time.Duration
		epoch int32
		want  bool
	}{
		{0, 0, true},
		{250 * time.Millisecond, 0, false},
		{2500 * time.Millisecond, 0, false}, // the poll interval and the longest pause
		{5 * time.Second, 0, true},
		{5100 * time.Millisecond, 1, true},
		{5200 * time.Millisecond, 1, false},
	} {
		if got := c.answered(morning.Add(step.at), step.epoch, 250*time.Millisecond); got != step.want {
			t.Errorf("step %d: were away: %t", i, got)
		}
	}
}
