// Command chaos runs the stage binaries on three Apache Kafka brokers on loopback, and checks all that they publish
// against a run without faults. It either injects faults from a seed, or times the recovery from single ones.
// Run it from the top of the repository, with "make chaos" or "make recovery".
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
)

type flags struct {
	Bin      string        `default:"bin" help:"The folder with the stage binaries."`
	Seed     uint64        `help:"Decides the market and the faults; 0 for a new one."`
	Days     int           `default:"5" help:"Trading days."`
	Faults   int           `default:"220" help:"How many faults to inject."`
	Gap      time.Duration `default:"2s" help:"The mean time between faults."`
	Brokers  int           `default:"25" help:"Every Nth fault restarts or kills a broker. With a low N, lengthen --gap: one should be back in sync before the next goes."`
	Recovery bool          `help:"Time the recovery from kills and from a rolling restart instead, with the default settings."`
}

func main() {
	var f flags
	parsed := kong.Parse(&f, kong.Name("chaos"))
	if f.Faults < 1 || f.Brokers < 1 || f.Days < 2 || f.Gap <= 0 {
		parsed.Fatalf("--faults, --brokers and --gap must be above 0, and --days at least 2")
	}
	if f.Seed == 0 {
		f.Seed = 1 + rand.Uint64N(1e9)
	}
	log.SetOutput(os.Stdout)
	log.SetFlags(log.Ltime)
	log.Printf("seed %d", f.Seed)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	dir, err := os.MkdirTemp("", "divisor-chaos-")
	if err == nil {
		err = (&trial{flags: f, dir: dir}).run(ctx)
	}
	if err != nil {
		fmt.Printf("FAILED with seed %d: %v\nThe logs and the brokers' data are in %s.\n", f.Seed, err, dir)
		os.Exit(1)
	}
	fmt.Printf("PASSED with seed %d\n", f.Seed)
	os.RemoveAll(dir)
}
