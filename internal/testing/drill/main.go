// Command drill destroys a deployment's Apache Kafka in mid-session, promotes a second site as docs/recovery.md says,
// and measures what was lost and the time to the next firm level. A calculation of its own judges every level of both.
// Run it from the top of the repository, with "make drill". All its traffic stays on loopback.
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
	Bin        string        `default:"bin" help:"The folder with the binaries."`
	Seed       uint64        `help:"Decides the market; 0 for a new one."`
	Copy       string        `enum:"mirror,export" default:"mirror" help:"How the journal is copied: by MirrorMaker 2, or by export --follow to a folder."`
	Feed       string        `enum:"resends,forgets" default:"resends" help:"Whether the feed sends the lost market data again, or only goes on."`
	Heartbeats bool          `default:"true" negatable:"" help:"Send and require heartbeats."`
	Aim        time.Duration `default:"60s" help:"The drill fails if a firm level takes longer."`
	Property   []string      `sep:"none" placeholder:"K=V" help:"A setting of MirrorMaker 2, which overrides ours. Repeatable."`
}

func main() {
	var f flags
	kong.Parse(&f, kong.Name("drill"))
	if f.Seed == 0 {
		f.Seed = 1 + rand.Uint64N(1e9)
	}
	log.SetOutput(os.Stdout)
	log.SetFlags(log.Ltime)
	log.Printf("the copy is by %s, the feed %s, and the seed is %d", f.Copy, f.Feed, f.Seed)
	dir, err := os.MkdirTemp("", "divisor-drill-")
	if err == nil {
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
		err = (&drill{flags: f, dir: dir}).run(ctx)
		stop()
	}
	if err != nil {
		fmt.Printf("FAILED: %v\nThe logs are in %s.\n", err, dir)
		os.Exit(1)
	}
	fmt.Println("PASSED")
	os.RemoveAll(dir)
}
