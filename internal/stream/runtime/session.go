package runtime

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/kafka/topics"
)

const (
	// While there is more input, outputs gather for this long or to this size before they commit.
	gatherTime  = 200 * time.Millisecond
	gatherBytes = 4 << 20
	// Past this size, a core that can is made to pause within one record.
	pauseBytes = 2 * gatherBytes
	// idleCommit is how often the cursor moves over input that gives no output.
	idleCommit = 5 * time.Second
	// A snapshot is due once the input since the last one outweighs it this many times, and is at least replayBytes.
	replayFactor = 4
	replayBytes  = 1 << 20
)

// processor is the cores of one partition. It writes to its session's outbox.
type processor interface {
	// restore takes a snapshot, or nil for a partition that is new.
	restore(snapshot []byte) error
	snapshot() ([]byte, error)
	// catchUp does what must come before input is applied, and says whether it may be.
	catchUp(ctx context.Context, inputAtHand bool) (bool, error)
	// apply takes some of the records, at least one, and says how many.
	apply(records []*kgo.Record) (int, error)
	// paused reports whether the last record has more to give. Until resume has given it, nothing else may happen.
	paused() bool
	resume() error
	// idle says that all input which was written before this time by the wall clock has been applied.
	idle(asOf calendar.Instant) error
	// nextDue is when idle will next give output, or 0.
	nextDue() calendar.Instant
	summary() summary
}

// session is a worker's life between two faults.
type session struct {
	*worker
	ctx        context.Context // outlasts the order to stop, for the last commit
	client     *kgo.Client
	producer   producer
	unanswered unanswered
	input      *input
	out        *outbox
	processor  processor

	cursor      cursor // as last committed
	stateEnd    int64  // the offset after the last record committed to the state topic
	position    int64  // of the next input record to apply
	replayed    int    // bytes of input that a restore would apply again
	replaying   bool
	mustSave    bool // something happened that applying the input again might not repeat
	alwaysSave  bool
	committedAt time.Time
	savedAt     time.Time
	summedAt    time.Time
}

func runSession(stop context.Context, w *worker) error {
	ctx, cancel := context.WithCancel(context.WithoutCancel(stop))
	defer cancel()
	defer context.AfterFunc(stop, func() {
		if errors.Is(context.Cause(stop), errLost) {
			cancel()
		} else {
			time.AfterFunc(handOverTime, cancel)
		}
	})()
	began := time.Now()
	s := &session{worker: w, ctx: ctx}
	if err := s.connect(); err != nil {
		return err
	}
	defer func() {
		cancel()
		s.client.Close()
	}()
	s.out = newOutbox(s)
	s.input = newInput(s)
	s.processor = w.newProcessor(s)
	if err := s.restore(stop); err != nil {
		return err
	}
	s.savedAt = time.Now() // committedAt stays zero, so that a cursor exists before the group shows any offset
	s.metrics.restoreTime.Record(ctx, time.Since(began).Seconds(), s.metrics.labels)
	s.log.Info("partition restored", "offset", s.position, "replayed_bytes", s.replayed, "state_bytes", s.cursor.Snapshot.Bytes, "seconds", time.Since(began).Seconds())
	if err := s.finishRecord(stop); err != nil {
		return err
	}
	s.showProgress()
	for stop.Err() == nil {
		if err := s.step(stop); err != nil {
			return err
		}
	}
	if s.position == s.cursor.Snapshot.Input && s.out.empty() {
		return nil
	}
	s.mustSave = true
	return s.commit()
}

// step reads one page and applies it. The order to stop ends it early, and is no error.
func (s *session) step(stop context.Context) error {
	page, err := s.read(stop)
	if err != nil {
		return err
	}
	if whole, err := s.applyPage(stop, page.Page); !whole {
		return err
	}
	s.position = max(s.position, page.Next)
	if page.noLagAt != 0 {
		s.out.begin(nil)
		if err := s.compute(func() error { return s.processor.idle(page.noLagAt) }); err != nil {
			return err
		}
	}
	if s.commitDue(page.Next < page.Stable) {
		if err := s.commit(); err != nil {
			return err
		}
	}
	s.showProgress()
	return nil
}

// applyPage commits on the way if the outputs are many. It reports whether it came to the page's end.
func (s *session) applyPage(stop context.Context, page topics.Page) (whole bool, err error) {
	s.input.unpacker.Open(page)
	for records := []*kgo.Record(nil); stop.Err() == nil; {
		if len(records) == 0 {
			if records, err = s.input.unpacker.Next(); len(records) == 0 {
				return err == nil, err
			}
			s.metrics.consumed.Add(s.ctx, int64(len(records)), s.metrics.labels)
		}
		if s.out.gathered() {
			if err := s.commit(); err != nil {
				return false, err
			}
		}
		if records, err = s.apply(records); err == nil {
			err = s.finishRecord(stop)
		}
		if err != nil {
			return false, err
		}
	}
	return false, nil
}

// finishRecord lets a paused core give the rest, a transaction at a time. The cursor cannot point inside a record,
// so each part commits with a snapshot. The order to stop leaves the rest to the next owner.
func (s *session) finishRecord(stop context.Context) error {
	for s.processor.paused() && stop.Err() == nil {
		if !s.out.empty() {
			s.mustSave = true
			if err := s.commit(); err != nil {
				return err
			}
		}
		s.mustSave = true // the last part too, or a restore would give it again
		if err := s.compute(s.processor.resume); err != nil {
			return err
		}
	}
	return nil
}

// read returns the next page, or an empty one if input may not be applied yet or the worker is told to stop.
func (s *session) read(stop context.Context) (page, error) {
	var next page
	ready, err := s.processor.catchUp(stop, false)
	if ready && err == nil {
		next, err = s.input.read(stop, s.processor.nextDue())
		if errors.Is(err, kerr.OffsetOutOfRange) {
			return page{}, s.outOfRange(stop, err)
		}
	}
	if !next.Empty() {
		_, err = s.processor.catchUp(stop, true)
	}
	if err != nil && stop.Err() != nil && !needsOperator(err) {
		return page{}, nil
	}
	return next, err
}

func (s *session) apply(records []*kgo.Record) (rest []*kgo.Record, err error) {
	taken := 0
	if err := s.compute(func() error { taken, err = s.processor.apply(records); return err }); err != nil {
		return nil, err
	}
	s.position = records[taken-1].Offset + 1
	return records[taken:], nil
}

func (s *session) commitDue(moreInput bool) bool {
	switch {
	case !s.out.empty():
		return !moreInput || s.out.gathered()
	case s.position != s.cursor.Input && time.Since(s.committedAt) >= idleCommit:
		return true
	}
	return s.snapshotDue()
}

func (s *session) snapshotDue() bool {
	return s.mustSave || s.replayed > max(replayBytes, replayFactor*s.cursor.Snapshot.Bytes) ||
		(s.position != s.cursor.Snapshot.Input && time.Since(s.savedAt) >= s.SnapshotInterval)
}

// outOfRange halts the partition, unless the operator has said that lost market data may be skipped.
func (s *session) outOfRange(ctx context.Context, cause error) error {
	start, err := s.input.partition.Start(ctx)
	switch {
	case err != nil:
		return err
	case start <= s.position:
		return halt("%w; the brokers have lost records that were read before: rebuild on new topics from an export of the journal", cause)
	case !s.alwaysSave:
		return halt("%s now starts at offset %d, and offset %d is still needed: rebuild on new topics from an export of the journal", s.input.partition, start, s.position)
	case !s.SkipLostInput:
		return halt("%s now starts at offset %d, and was only read to %d: start once with --skip-lost-input to go on without those records", s.input.partition, start, s.position)
	}
	s.out.begin(nil)
	s.out.warn(fmt.Sprintf("offsets %d to %d were deleted before they were read, and are skipped as --skip-lost-input allows", s.position, start-1))
	s.position, s.input.next = start, start
	return nil
}

func (s *session) showProgress() {
	var families *summary
	if time.Since(s.summedAt) >= 100*time.Millisecond {
		families, s.summedAt = new(s.processor.summary()), time.Now()
	}
	done := s.out.empty() && !s.processor.paused()
	s.show(func(status *status) {
		status.phase, status.lag = running, max(0, s.input.end-s.position)
		if done {
			status.done = s.position
		}
		status.stateBytes = int64(s.cursor.Snapshot.Bytes)
		if families != nil {
			status.families = *families
		}
	})
	if s.Progress != nil && done {
		s.Progress.note(s.source, Position{
			Done: s.position, Committed: s.cursor.Input, needed: s.cursor.Snapshot.Input,
			state: source{s.stage.State(), s.number(s.source)}, stateNeeded: s.cursor.Snapshot.At,
		})
	}
}
