package runtime

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// stall times how long a family's slowest source has stood still while a level waited for it.
// It is not saved: a new owner starts the wait again, which errs towards firm levels.
type stall struct {
	behind  calendar.Instant
	since   calendar.Instant // 0 if there is no stall
	written calendar.Instant // the last deadline
}

// deadline returns the stamp up to which levels wait no longer, or 0. The journal was read to its end as of asOf.
func (s *stall) deadline(wait core.Wait, now, asOf calendar.Instant, patience time.Duration) calendar.Instant {
	if wait.Behind != s.behind {
		s.behind, s.since = wait.Behind, 0
	}
	if wait.Level == 0 {
		return 0
	}
	if s.since == 0 {
		s.since = now
	}
	if patience == 0 || asOf < s.since.Add(patience) || wait.Reached <= s.written {
		return 0
	}
	s.written = wait.Reached
	return wait.Reached
}

// idle writes deadlines into the journal. They act only when they are read back, so that an audit sees them too.
func (f *families[In]) idle(asOf calendar.Instant) error {
	now := f.now()
	for name, member := range f.byName {
		waiter, ok := member.machine.(core.Waiter)
		if !ok {
			continue
		}
		var wait core.Wait
		if crash := f.guard(func() { wait = waiter.Waiting() }); crash != nil {
			f.stopFamily(name, crash)
			continue
		}
		patience := f.LevelDeadline
		if wait.Closing {
			patience = f.CloseDeadline
		}
		if deadline := member.stall.deadline(wait, now, asOf, patience); deadline != 0 {
			f.out.Emit(core.Journal, name, &message.Entry{Family: name, Deadline: deadline})
			f.metrics.deadlines.Add(f.ctx, 1, f.metrics.labels)
			f.log.Warn("market data have stalled: publishing without them", "family", name, "behind", wait.Behind.String(), "deadline", deadline.String())
		}
	}
	return nil
}
