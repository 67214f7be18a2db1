// Command chaos runs the stage binaries on three Apache Kafka brokers on loopback, and checks all that they publish
// against a run without faults. It either injects faults from a seed, or times the recovery from single ones.
// With --live it goes by the wall clock, with a feed that fails too, and checks against a calculation of its own.
// Run it from the top of the repository, with "make chaos", "make chaos-live" or "make recovery".
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/divisor-index/divisor/internal/index/version"
)

type flags struct {
	Bin      string        `default:"bin" help:"The folder with the stage binaries."`
	Seed     uint64        `help:"Decides the market and the faults; 0 for a new one."`
	Days     int           `default:"5" help:"Trading days."`
	Faults   int           `default:"220" help:"How many faults to inject."`
	Gap      time.Duration `default:"2s" help:"The mean time between faults."`
	Brokers  int           `default:"25" help:"Every Nth fault restarts or kills a broker. With a low N, lengthen --gap: one should be back in sync before the next goes."`
	Recovery bool          `help:"Time the recovery from kills and from a rolling restart instead, with the default settings."`

	Live       bool  `help:"Go by the wall clock, with a buffering feed and a separate judge. --days, --gap and --brokers then mean nothing."`
	Heartbeats bool  `default:"true" negatable:"" help:"With --live: send and require heartbeats. Without them, the only faults are outages of brokers."`
	SmallDisk  bool  `default:"true" negatable:"" help:"With --live: keep one broker's data on a small disk, and fill it. It takes Linux, and the right to run unshare."`
	FirstTurn  uint8 `help:"With --live: how many of the brokers' faults, which take turns, to pass over at first."`
	Version    int32 `default:"${newest}" help:"With --live: the deployment's version. At 1, with --no-heartbeats, the judge fails."`
}

func main() {
	var f flags
	parsed := kong.Parse(&f, kong.Name("chaos"), kong.Vars{"newest": version.Newest.String()})
	if f.Faults < 1 || f.Brokers < 1 || f.Days < 2 || f.Gap <= 0 {
		parsed.Fatalf("--faults, --brokers and --gap must be above 0, and --days at least 2")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	f.SmallDisk = f.SmallDisk && f.Live && f.Heartbeats
	if f.SmallDisk && os.Getenv(ownMounts) == "" {
		status, err := runWithOwnMounts(ctx)
		parsed.FatalIfErrorf(err, "give --no-small-disk to run without unshare")
		os.Exit(status)
	}
	if f.Seed == 0 {
		f.Seed = 1 + rand.Uint64N(1e9)
	}
	log.SetOutput(os.Stdout)
	log.SetFlags(log.Ltime)
	log.Printf("seed %d", f.Seed)
	dir, err := os.MkdirTemp("", "divisor-chaos-")
	t := &trial{flags: f, dir: dir}
	if err == nil {
		err = t.run(ctx)
	}
	if err != nil {
		fmt.Printf("FAILED with seed %d: %v\nThe logs and the brokers' data are in %s.\n", f.Seed, err, dir)
		os.Exit(1)
	}
	fmt.Printf("PASSED with seed %d\n", f.Seed)
	t.unmountSmallDisk()
	os.RemoveAll(dir)
}
