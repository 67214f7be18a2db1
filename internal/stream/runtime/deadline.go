package runtime

import (
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
)

// stall times how long a family's slowest source has stood still while a level waited for it.
// It is not saved: a new owner starts the wait again, which errs towards firm levels.
type stall struct {
	behind  calendar.Instant // the watermark of the slowest source
	since   calendar.Instant // when the stall began by the wall clock; 0 if there is none
	written calendar.Instant // the last deadline
}

// deadline returns the stamp up to which levels wait no longer, or 0. The journal was read to its end as of asOf.
func (s *stall) deadline(wait core.Wait, now, asOf calendar.Instant, patience time.Duration) calendar.Instant {
	if wait.Behind != s.behind {
		s.behind = wait.Behind
		s.since = 0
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
func (f *families) idle(asOf calendar.Instant) error {
	s := f.session
	now := s.instance.now()
	for name, member := range f.byName {
		wait, waits, err := member.Waiting()
		if err != nil {
			f.stop(member, err)
			continue
		}
		if !waits {
			continue
		}
		patience := s.instance.options.LevelDeadline
		if wait.Closing {
			patience = s.instance.options.CloseDeadline
		}
		deadline := member.stall.deadline(wait, now, asOf, patience)
		if deadline == 0 {
			continue
		}
		isCopy, err := f.endsWithCopy(name)
		if err != nil {
			return err
		}
		if isCopy {
			member.stall = stall{}
			continue
		}
		s.out.Emit(core.Journal, name, &message.Entry{Family: name, Deadline: deadline})
		s.instance.metrics.deadlines.Add(s.ctx, 1, s.instance.metrics.labels)
		s.log.Warn("market data have stalled: publishing without them", "family", name, "behind", wait.Behind.String(), "deadline", deadline.String())
	}
	return nil
}

// endsWithCopy reports whether a standby wrote a family's last entry. Its deadlines then come from the original: one of
// its own would give other levels in the same epoch.
func (f *families) endsWithCopy(name string) (bool, error) {
	s := f.session
	partition := &topics.Partition{Client: s.client, Topic: s.instance.cluster.Topic(s.source.topic), Number: s.source.partition}
	last, err := partition.Newest(s.ctx, s.position, func(record *kgo.Record) bool { return string(record.Key) == name })
	return last != nil && serial.IsCopy(last), err
}
