package runtime

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// handOverTime bounds a worker's last commit.
const handOverTime = 10 * time.Second

// Why a worker is stopped.
var (
	errHandOver = errors.New("the partition is handed over")
	errLost     = errors.New("the partition has another owner by now")
)

// isLost reports whether a worker was stopped too late for a last commit.
func isLost(stop context.Context) bool { return errors.Is(context.Cause(stop), errLost) }

// errHalted is in every error that trying again will not cure until an operator has acted.
var errHalted = errors.New("halted")

func halt(format string, args ...any) error {
	return fmt.Errorf("%w: %w", errHalted, fmt.Errorf(format, args...))
}

// phase is what a worker is doing, in the words of the metric divisor.partitions.
type phase string

const (
	restoring phase = "restoring"
	running   phase = "running"
	failed    phase = "failed"
)

// status is what a worker shows to other goroutines.
type status struct {
	phase      phase
	why        error            // of the phase failed
	done       int64            // all input before it is applied, and its outputs are committed
	reached    calendar.Instant // the time that a source has reached; 0 in the later stages
	backlogAt  calendar.Instant // that time, while the source has more to read; else 0
	lag        int64
	stateBytes int64
	families   summary // outlasts a session, so that levels are seen to be overdue during an outage
}

// worker owns one input partition.
type worker struct {
	instance *instance
	source   source
	log      *slog.Logger
	stop     context.CancelCauseFunc
	done     chan struct{}
	// hasFailed is true once a session has ended in an error. Only the worker's goroutine uses it.
	hasFailed bool

	computingSince atomic.Int64 // Unix nanoseconds; 0 while it waits for Kafka
	quietSince     atomic.Int64 // Unix nanoseconds of the first poll in a row that brought nothing; else 0
	statusMu       sync.Mutex
	status         status
}

func startWorker(ctx context.Context, in *instance, from source) *worker {
	w := &worker{instance: in, source: from, done: make(chan struct{}), status: status{phase: restoring}}
	w.log = in.options.Logger.With("topic", in.cluster.Topic(from.topic), "partition", from.partition)
	ctx, stop := context.WithCancelCause(ctx)
	w.stop = stop
	go func() {
		defer close(w.done)
		w.work(ctx)
		w.log.Info("partition released")
	}()
	return w
}

// work runs one session after another until the context ends, with a growing delay after each failure.
func (w *worker) work(ctx context.Context) {
	const (
		firstDelay   = 50 * time.Millisecond
		longestDelay = 2 * time.Second
		haltedDelay  = 10 * time.Second
	)
	delay := firstDelay
	for ctx.Err() == nil {
		began := time.Now()
		err := w.attempt(ctx)
		if ctx.Err() != nil {
			if err != nil && !errors.Is(err, context.Canceled) && !errors.Is(err, context.Cause(ctx)) {
				w.log.Warn("the last commit failed: the next owner does that work again", "error", err)
			}
			return
		}
		if errors.Is(err, errGrown) {
			continue
		}
		w.hasFailed = true
		w.instance.metrics.restarts.Add(ctx, 1, w.instance.metrics.labels)
		if time.Since(began) > 2*longestDelay {
			delay = firstDelay
		}
		switch {
		case !needsOperator(err):
			w.show(func(s *status) { s.phase = restoring })
			w.log.Warn("restoring again after a fault", "error", err)
		case w.instance.options.Group:
			w.showFailed(err)
			w.log.Error("partition halted", "error", err)
			delay = haltedDelay
		default:
			w.instance.fail(err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(delay/2 + rand.N(delay/2)):
		}
		delay = min(2*delay, longestDelay)
	}
}

// attempt runs one session. After a failure it first confirms that the replica is still in its group.
func (w *worker) attempt(ctx context.Context) error {
	if w.hasFailed && w.instance.options.Group {
		if err := w.instance.group.confirm(ctx); err != nil {
			return err
		}
	}
	defer w.computingSince.Store(0)
	return runSession(ctx, w)
}

// needsOperator reports whether an error will last until an operator acts.
func needsOperator(err error) bool {
	for _, lasting := range []error{
		errHalted, kerr.OffsetOutOfRange, kerr.TopicAuthorizationFailed, kerr.TransactionalIDAuthorizationFailed,
		kerr.ClusterAuthorizationFailed, kerr.SaslAuthenticationFailed, kerr.InvalidTransactionTimeout, kerr.MessageTooLarge,
	} {
		if errors.Is(err, lasting) {
			return true
		}
	}
	return false
}

// compute runs work that does not wait for Kafka, so that a health check can tell a stuck core from an outage.
func (w *worker) compute(work func() error) error {
	w.computingSince.Store(time.Now().UnixNano())
	defer w.computingSince.Store(0)
	return work()
}

// noteQuiet follows a poll that brought nothing, and calls Options.WhenQuiet if that holds for every partition.
func (w *worker) noteQuiet() {
	w.quietSince.CompareAndSwap(0, time.Now().UnixNano())
	var latest int64
	for _, other := range w.instance.owned() {
		since := other.quietSince.Load()
		if since == 0 {
			return
		}
		latest = max(latest, since)
	}
	if whenQuiet := w.instance.options.WhenQuiet; whenQuiet != nil {
		whenQuiet(time.Since(time.Unix(0, latest)))
	}
}

// show changes the status that other goroutines see.
func (w *worker) show(change func(*status)) {
	w.statusMu.Lock()
	defer w.statusMu.Unlock()
	change(&w.status)
}

// showFailed shows that the partition cannot go on, and why.
func (w *worker) showFailed(why error) {
	w.show(func(s *status) {
		s.phase = failed
		s.why = why
	})
}

// look returns a copy of the status.
func (w *worker) look() status {
	w.statusMu.Lock()
	defer w.statusMu.Unlock()
	return w.status
}
