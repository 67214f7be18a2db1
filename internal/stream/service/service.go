// Package service makes a process of a stage: its flags, signals, logs, telemetry and probes.
package service

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/release"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/telemetry"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Flags holds the flags of every stage.
type Flags struct {
	Connection connect.Settings `embed:""`

	Listen             string        `env:"DIVISOR_LISTEN" placeholder:"ADDRESS" help:"Serve /healthz, /readyz and /metrics here, such as :8080."`
	Clock              string        `env:"DIVISOR_CLOCK" enum:"wall,events" default:"wall" help:"wall: time also passes while a feed is silent. events: only records move it, as a replay needs."`
	SessionTimeout     time.Duration `env:"DIVISOR_SESSION_TIMEOUT" default:"6s" help:"How long a dead replica keeps its partitions. Brokers refuse less than their group.min.session.timeout.ms."`
	TransactionTimeout time.Duration `env:"DIVISOR_TRANSACTION_TIMEOUT" default:"30s" help:"The longest that a commit may take, and that a dead replica without a successor holds up readers."`
	SnapshotInterval   time.Duration `env:"DIVISOR_SNAPSHOT_INTERVAL" default:"10m" help:"The longest between snapshots while there is input; at most 1h."`
	StuckAfter         time.Duration `env:"DIVISOR_STUCK_AFTER" default:"2m" help:"/healthz fails once a single step of calculation has taken this long."`
	LogLevel           slog.Level    `env:"DIVISOR_LOG_LEVEL" default:"info" help:"One of debug, info, warn, error."`
	Version            bool          `name:"version" help:"Print the version."`
}

func (f *Flags) check() error {
	if min(f.SessionTimeout, f.TransactionTimeout, f.StuckAfter) < time.Second {
		return errors.New("--session-timeout, --transaction-timeout and --stuck-after must be at least 1s")
	}
	if f.SnapshotInterval <= 0 || f.SnapshotInterval > time.Hour {
		return errors.New("--snapshot-interval must be above 0 and at most 1h, to stay well inside the inputs' retention")
	}
	return nil
}

// Stage describes one binary.
type Stage struct {
	// Core is what the stage calculates, and gives the binary its name.
	Core core.Core
	// Flags, if set, points to a struct with the flags that only this stage has, tagged as in Flags.
	Flags any
	// Configure, if set, applies them. Its error is one of usage.
	Configure func(*runtime.Options) error
	// Beside, if set, runs for as long as the stage does. Its error ends the process, and what it tells heldUp fails /readyz.
	Beside func(ctx context.Context, cluster *connect.Cluster, log *slog.Logger, heldUp func(error)) error
}

func (s Stage) name() string { return s.Core.StageName() }

// Main runs the stage until SIGTERM or SIGINT, and exits: 0 after a hand-over, 1 after a failure, 2 for wrong usage.
func (s Stage) Main() {
	collector := newCollector(os.Getenv("GOGC") == "")
	go collector.run()
	releaseStartUpCode()
	flags, options, err := s.parse(os.Args[1:])
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\nSee %[1]s --help.\n", s.name(), err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	options.WhenQuiet = collector.noteQuiet
	options.Logger = telemetry.NewLogger(os.Stderr, flags.LogLevel)
	err = s.run(ctx, flags, options)
	if err != nil && ctx.Err() == nil {
		options.Logger.Error(err.Error(), "stage", s.name())
		os.Exit(1)
	}
}

func (s Stage) parse(arguments []string) (*Flags, runtime.Options, error) {
	flags := &Flags{}
	settings := settingsOf(flags)
	if s.Flags != nil {
		settings = append(settings, settingsOf(s.Flags)...)
	}
	err := readSettings(settings, arguments)
	switch {
	case errors.Is(err, flag.ErrHelp):
		const usage = "Usage: %s [flags]\n\n%s\n\nExample:\n\n    %[1]s --brokers localhost:9092 --listen localhost:8080\n"
		fmt.Printf(usage, s.name(), topology.StageNamed(s.name()).Summary)
		printSettings(os.Stdout, settings)
		os.Exit(0)
	case flags.Version:
		fmt.Println(s.name(), release.String())
		os.Exit(0)
	}
	if err == nil {
		err = flags.check()
	}
	options := runtime.Options{
		Group: true, Health: new(runtime.Health),
		SessionTimeout: flags.SessionTimeout, TransactionTimeout: flags.TransactionTimeout, SnapshotInterval: flags.SnapshotInterval,
	}
	if flags.Clock == "wall" {
		options.Clock = time.Now
	}
	if err == nil && s.Configure != nil {
		err = s.Configure(&options)
	}
	return flags, options, err
}

func (s Stage) run(ctx context.Context, flags *Flags, options runtime.Options) error {
	log := options.Logger.With("stage", s.name())
	signals, err := telemetry.Start(ctx, s.name(), log)
	if err != nil {
		return err
	}
	defer signals.Close()
	options.Meters = signals.Meters
	options.Traces = signals.Traces
	address := ""
	if flags.Listen != "" {
		server, err := listen(flags.Listen, probes(options.Health, flags.StuckAfter, signals.Scrape), log)
		if err != nil {
			return err
		}
		defer server.Close()
		address = server.Addr
	}
	cluster, err := flags.Connection.Open(ctx)
	if err != nil {
		return err
	}
	log.Info("starting", "version", release.String(), "clock", flags.Clock, "listen", address)
	releaseStartUpCode()
	group, ctx := errgroup.WithContext(ctx)
	go releaseOnceReady(ctx, options.Health)
	group.Go(func() error { return runtime.Run(ctx, s.Core, cluster, options) })
	if s.Beside != nil {
		group.Go(func() error { return s.Beside(ctx, cluster, log, options.Health.HeldUp) })
	}
	return group.Wait()
}

// releaseOnceReady releases the code that reading the schemas, joining the group and restoring have touched.
func releaseOnceReady(ctx context.Context, health *runtime.Health) {
	for topics.Sleep(ctx, 50*time.Millisecond) == nil {
		if health.Ready() == nil {
			releaseStartUpCode()
			return
		}
	}
}
