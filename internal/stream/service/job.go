package service

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"os"
	"sync"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/telemetry"
)

// retryAfter is how long a job rests after a failure.
const retryAfter = 3 * time.Second

// Follower copies a journal. It is closed after its first error.
type Follower interface {
	// CatchUp copies what is new, and returns a time at which the copy was whole, or zero if it knows of none.
	CatchUp(ctx context.Context) (time.Time, error)
	Close()
}

// ErrFinished is in the error of a job that has nothing more to do. It stays up and ready, so that nothing starts it again.
var ErrFinished = errors.New("there is nothing more to do")

// Job is a process that keeps a copy of the journal up to date, with the probes and telemetry of a stage.
type Job struct {
	Name   string
	Listen string // empty for no probes
	Every  time.Duration
	Open   func(context.Context) (Follower, error)

	mu       sync.Mutex
	wholeAt  time.Time // the process's start until the copy has been whole
	notReady error
	finished bool
}

// Run follows until the context ends, and outlasts every failure. Its error is one of starting.
func (j *Job) Run(ctx context.Context) error {
	log := telemetry.NewLogger(os.Stderr, slog.LevelInfo).With("job", j.Name)
	signals, err := telemetry.Start(ctx, j.Name, log)
	if err != nil {
		return err
	}
	defer signals.Close()
	j.wholeAt = time.Now()
	j.notReady = errors.New("the copy has not caught up yet")
	if err := j.measure(signals.Meters); err != nil {
		return err
	}
	address := ""
	if j.Listen != "" {
		server, err := listen(j.Listen, j.probes(signals.Scrape), log)
		if err != nil {
			return err
		}
		defer server.Close()
		address = server.Addr
	}
	log.Info("starting", "listen", address)
	j.keepFollowing(ctx, log)
	return nil
}

func (j *Job) keepFollowing(ctx context.Context, log *slog.Logger) {
	logged := ""
	for {
		err := j.follow(ctx, func() { logged = "" })
		if ctx.Err() != nil {
			return
		}
		j.noteEnd(err)
		if errors.Is(err, ErrFinished) {
			log.Info(err.Error())
			<-ctx.Done()
			return
		}
		if err.Error() != logged {
			logged = err.Error()
			log.Error("the copy is held up", "error", err)
		}
		_ = topics.Sleep(ctx, retryAfter) // the next try sees the context's end
	}
}

// follow runs one follower until it fails.
func (j *Job) follow(ctx context.Context, succeeded func()) error {
	follower, err := j.Open(ctx)
	if err != nil {
		return err
	}
	defer follower.Close()
	for err == nil {
		var wholeAt time.Time
		wholeAt, err = follower.CatchUp(ctx)
		if err == nil {
			succeeded()
			j.noteWhole(wholeAt)
			err = topics.Sleep(ctx, j.Every)
		}
	}
	return err
}

func (j *Job) noteWhole(at time.Time) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !at.IsZero() {
		j.wholeAt = at
		j.notReady = nil
	}
}

func (j *Job) noteEnd(err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.finished = errors.Is(err, ErrFinished)
	j.notReady = err
}

func (j *Job) ready() error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.finished {
		return nil
	}
	return j.notReady
}

func (j *Job) lag() time.Duration {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.finished {
		return 0
	}
	return max(0, time.Since(j.wholeAt))
}

// probes is always alive, since a restart mends nothing that the next try does not.
func (j *Job) probes(metrics http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", metrics)
	mux.Handle("GET /readyz", probe(j.ready))
	mux.Handle("GET /healthz", probe(func() error { return nil }))
	return mux
}

func (j *Job) measure(meters metric.MeterProvider) error {
	_, err := meters.Meter("divisor").Float64ObservableGauge("divisor.copy.lag", metric.WithUnit("s"),
		metric.WithDescription("The time since the copy of the journal was last known to be whole."),
		metric.WithFloat64Callback(func(_ context.Context, observer metric.Float64Observer) error {
			observer.Observe(j.lag().Seconds(), metric.WithAttributes(attribute.String("copy", j.Name)))
			return nil
		}))
	return err
}
