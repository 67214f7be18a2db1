package runtime

import (
	"context"
	"log/slog"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
)

const (
	// While there is more input, outputs gather for this long, or to a size between these two, before they commit.
	gatherTime   = 200 * time.Millisecond
	gatherBytes  = 256 << 10
	mostGathered = 1 << 20
	// pauseBytes is the size of outputs at which a core that can pause within one record is made to.
	pauseBytes = 8 << 20
	// idleCommit is how often the cursor moves over input that gives no output.
	idleCommit = 5 * time.Second
)

// session is a worker's hold on its partition, from taking it over to an error or a hand-over. It has the parts that
// families and normaliser both build their loops from. One goroutine uses it.
type session struct {
	instance  *instance
	worker    *worker
	source    source
	numbering numbering // as it was when the session began
	log       *slog.Logger
	ctx       context.Context // outlasts the order to stop, for the last commit

	client     *kgo.Client
	producer   producer
	unanswered unanswered
	input      *input
	out        *outbox

	cursor      cursor // as last committed
	stateEnd    int64  // the offset after the last record committed to the state topic
	position    int64  // the offset of the next input record to apply
	startedAt   time.Time
	committedAt time.Time // zero at first, so that a cursor is committed before the group shows any offset
	savedAt     time.Time // when the last snapshot was committed or restored
}

// runSession runs one session until it fails, or until stop ends and the last commit is done.
func runSession(stop context.Context, w *worker) error {
	ctx, cancel := context.WithCancel(context.WithoutCancel(stop))
	defer cancel()
	unwatch := context.AfterFunc(stop, func() {
		if isLost(stop) {
			cancel()
		} else {
			time.AfterFunc(handOverTime, cancel)
		}
	})
	defer unwatch()
	s := &session{instance: w.instance, worker: w, source: w.source, log: w.log, ctx: ctx, startedAt: time.Now()}
	if err := s.findNumber(stop); err != nil {
		return err
	}
	if err := s.connect(); err != nil {
		return err
	}
	defer func() {
		cancel()
		s.client.Close()
	}()
	s.out = newOutbox(s)
	s.input = newInput(s)
	switch stage := s.instance.core.(type) {
	case core.PerFamily:
		return newFamilies(s, stage).run(stop)
	case core.PerSource:
		return newNormaliser(s, stage).run(stop)
	default:
		return halt("a %T is no kind of core that the runtime knows", stage)
	}
}

// noteRestored logs and measures the restore that has just ended.
func (s *session) noteRestored(replayedBytes int) {
	s.savedAt = time.Now()
	seconds := time.Since(s.startedAt).Seconds()
	metrics := s.instance.metrics
	metrics.restoreTime.Record(s.ctx, seconds, metrics.labels)
	s.log.Info("partition restored", "offset", s.position, "replayed_bytes", replayedBytes, "state_bytes", s.cursor.Snapshot.Bytes, "seconds", seconds)
}

// pageHandler is what applyPage needs of the loop that calls it.
type pageHandler interface {
	// apply applies at least one of the unpacker's records, moves the session's position past those, and counts them.
	apply(stop context.Context) (taken int, err error)
	// idle is told that all input which was written before asOf by the wall clock has been applied.
	idle(asOf calendar.Instant) error
	// commit commits the outputs so far.
	commit() error
}

// applyPage applies a page, and commits on the way whenever enough outputs have gathered.
// It reports whether it came to the page's end: the order to stop ends it early, and is no error.
func (s *session) applyPage(stop context.Context, page page, handler pageHandler) (whole bool, err error) {
	records := s.input.unpacker
	records.Open(page.Page)
	consumed := 0
	defer func() { s.instance.metrics.consumed.Add(s.ctx, int64(consumed), s.instance.metrics.labels) }()
	for stop.Err() == nil {
		more, err := records.More()
		if !more {
			if err == nil {
				err = s.endPage(page, handler)
			}
			return err == nil, err
		}
		if s.out.gathered() {
			if err := handler.commit(); err != nil {
				return false, err
			}
		}
		taken, err := handler.apply(stop)
		if err != nil {
			return false, err
		}
		consumed += taken
	}
	return false, nil
}

// endPage moves the position over whatever follows the page's last record, such as commit markers, and lets the wall
// clock act if the page shows that there is no lag.
func (s *session) endPage(page page, handler pageHandler) error {
	s.position = max(s.position, page.Next)
	if page.noLagAt == 0 {
		return nil
	}
	s.out.begin(nil)
	return s.worker.compute(func() error { return handler.idle(page.noLagAt) })
}

// commitDue reports whether to commit after a page. Outputs wait only while there is more input to gather from.
func (s *session) commitDue(after page, snapshotDue bool) bool {
	switch {
	case !s.out.empty():
		moreInput := after.Next < after.Stable || after.waitsForOthers
		return !moreInput || s.out.gathered()
	case s.position != s.cursor.Input && time.Since(s.committedAt) >= idleCommit:
		return true
	}
	return snapshotDue
}

// snapshotIsOld reports whether input has stayed outside a snapshot for the snapshot interval.
func (s *session) snapshotIsOld() bool {
	return s.position != s.cursor.Snapshot.Input && time.Since(s.savedAt) >= s.instance.options.SnapshotInterval
}

// allSaved reports whether the last snapshot holds all input that was applied, and no output waits.
func (s *session) allSaved() bool {
	return s.position == s.cursor.Snapshot.Input && s.out.empty()
}

// oldestAfterLoss follows a fetch that was out of range. It returns the input's oldest offset if records before that
// were deleted, and halts if the partition has lost its end instead.
func (s *session) oldestAfterLoss(ctx context.Context, cause error) (int64, error) {
	oldest, err := s.input.partition.Start(ctx)
	if err != nil {
		return 0, err
	}
	if oldest <= s.position {
		return 0, halt("%w; the brokers have lost records that were read before: rebuild on new topics from an export of the journal", cause)
	}
	return oldest, nil
}

// causedByStop reports whether a read may have failed only because the worker was told to stop.
func causedByStop(stop context.Context, err error) bool {
	return err != nil && stop.Err() != nil && !needsOperator(err)
}

// showProgress updates the worker's status. If done, all outputs of the input before the position are committed.
func (s *session) showProgress(done bool) {
	s.worker.show(func(status *status) {
		status.phase = running
		status.lag = max(0, s.input.end-s.position)
		status.stateBytes = int64(s.cursor.Snapshot.Bytes)
		if done {
			status.done = s.position
		}
	})
	if progress := s.instance.options.Progress; progress != nil && done {
		progress.note(s.source, Position{
			Done:        s.position,
			Committed:   s.cursor.Input,
			needed:      s.cursor.Snapshot.Input,
			state:       source{s.instance.stage.State(), s.number()},
			stateNeeded: s.cursor.Snapshot.At,
		})
	}
}
