// Command bench measures Divisor on Apache Kafka, beside a Kafka Streams application and a consumer that does nothing.
//
// It makes up its markets, starts a broker on loopback, and prints medians, spreads and ratios. Runs of the same work
// must publish the same levels and closes, or it fails. It runs from the top of the repository, on Linux.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

type options struct {
	Runs       int      `default:"3" help:"Runs of each kind."`
	Percent    int      `default:"100" help:"Do this part of the trades, days, families and seconds, for a quick trial."`
	Partitions int32    `default:"2" help:"Partitions of each topic."`
	NoPeer     bool     `help:"Leave Kafka Streams out."`
	PeerJava   []string `default:"-Xms256m,-Xmx256m,-XX:+UseParallelGC" help:"The options of the peer's JVM."`
	PeerSet    []string `placeholder:"NAME=VALUE" help:"Kafka Streams settings to change."`
	KafkaDir   string   `placeholder:"DIR" help:"Use the broker that deploy/kafka/start keeps in this folder, and leave it running."`
}

// part scales a size.
func (o *options) part(size int) int { return max(1, size*o.Percent/100) }

type measureCommand struct {
	Rows    []string `arg:"" enum:"throughput,ordinary,tickers,indices,latency,history,growth,age,replicas" help:"Any of ${enum}."`
	Options options  `embed:""`
}

var rows = map[string]func(context.Context, *rig) error{
	"throughput": throughput, "ordinary": ordinaryDays, "indices": manyIndices, "latency": latency,
	"tickers": tickers, "history": history, "growth": growth, "age": age, "replicas": replicas,
}

func (c *measureCommand) Run(ctx context.Context) (err error) {
	if c.Options.Runs < 1 || c.Options.Percent < 1 || c.Options.Partitions < 2 {
		return errors.New("--runs and --percent must be at least 1, and --partitions at least 2")
	}
	r, err := newRig(ctx, c.Options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.close()) }()
	fmt.Println(describeMachine())
	for _, row := range c.Rows {
		busyBefore, stolenBefore := machineTicks()
		if err := rows[row](ctx, r); err != nil {
			return fmt.Errorf("%s: %w", row, err)
		}
		busy, stolen := machineTicks()
		printFigure("Time that the host kept the cores waiting, over their work", (stolen-stolenBefore)/max(1, busy-busyBefore))
	}
	return nil
}

func main() {
	var commands struct {
		Measure measureCommand `cmd:"" default:"withargs" help:"Run benchmarks."`
		Drain   drainCommand   `cmd:"" hidden:""`
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	parsed := kong.Parse(&commands, kong.BindTo(ctx, (*context.Context)(nil)))
	parsed.FatalIfErrorf(parsed.Run())
}
