package runtime

import (
	"cmp"
	"log/slog"
	"time"

	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/metric/noop"
	"go.opentelemetry.io/otel/trace"
)

// Options says how a stage runs. The zero value suits a replay inside one process: every partition, event time alone,
// no logs and no telemetry.
type Options struct {
	// Group shares the partitions with other replicas. Without it this instance takes them all, and a fault that
	// needs an operator ends Run.
	Group bool
	// SessionTimeout is how long a silent replica keeps its partitions; 6 s by default.
	SessionTimeout time.Duration
	// TransactionTimeout is how long a dead replica's transaction can hold up readers; 30 s by default.
	TransactionTimeout time.Duration
	// SnapshotInterval is the longest that input stays outside a snapshot; 10 minutes by default.
	SnapshotInterval time.Duration
	// ReplayFactor is how many times its own size in input may follow a snapshot before the next is due; 4 by default.
	ReplayFactor int

	// Clock is the wall clock, time.Now in production. If it is nil, only records move time.
	Clock func() time.Time
	// Poll is how often an idle partition looks at Clock; 250 ms by default. A clock that runs fast needs less.
	Poll time.Duration
	// LevelDeadline and CloseDeadline are how long by Clock price-calculator waits for a stalled partition; 0 for ever.
	LevelDeadline, CloseDeadline time.Duration
	// SkipLostInput lets fx-normaliser go on, with a report, when market data were deleted before it read them.
	SkipLostInput bool
	// WithoutCheckpoints suits topics that nobody will audit.
	WithoutCheckpoints bool

	Logger *slog.Logger
	Meters metric.MeterProvider
	Traces trace.TracerProvider
	// Progress, if set, is told how far each partition has come. Stages may share one.
	Progress *Progress
	// Health, if set, answers for this stage.
	Health *Health

	// WhenQuiet, if set, is called while no partition of families has input, with how long that has held. It must not block.
	WhenQuiet func(lasted time.Duration)

	// withoutTransactions is for the test that shows what they are for.
	withoutTransactions bool
}

func (o *Options) fillIn() {
	o.SessionTimeout = cmp.Or(o.SessionTimeout, 6*time.Second)
	o.TransactionTimeout = cmp.Or(o.TransactionTimeout, 30*time.Second)
	o.SnapshotInterval = cmp.Or(o.SnapshotInterval, 10*time.Minute)
	o.ReplayFactor = cmp.Or(o.ReplayFactor, 4)
	o.Poll = cmp.Or(o.Poll, 250*time.Millisecond)
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	o.Health = cmp.Or(o.Health, new(Health))
	if o.Meters == nil {
		o.Meters = noop.NewMeterProvider()
	}
}
