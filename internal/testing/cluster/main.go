// Command cluster takes the chart through its life on a real Kubernetes control plane, while a live feed trades on
// Apache Kafka and a judge checks every level. All of it runs on loopback. Run it with "make cluster-test".
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

type flags struct {
	ControlPlane string `required:"" type:"existingdir" help:"The folder with etcd, kube-apiserver and kube-controller-manager."`
	Helm         string `required:"" type:"existingfile" help:"The helm binary."`
	Brokers      string `required:"" help:"The address of an empty Apache Kafka."`
	Chart        string `default:"helm/divisor" type:"existingdir" help:"The chart."`
	Bin          string `default:"bin" type:"existingdir" help:"The folder with its binaries."`
	OldChart     string `required:"" type:"existingdir" help:"The chart of the release of version 1."`
	OldBin       string `required:"" type:"existingdir" help:"The folder with that release's binaries."`
	Only         string `default:"" enum:",install,upgrade" help:"Run only the story install, or upgrade."`
	Seed         uint64 `help:"Decides the market; 0 for a new one."`
}

func main() {
	var f flags
	parsed := kong.Parse(&f, kong.Name("cluster"))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	if f.Seed == 0 {
		f.Seed = 1 + rand.Uint64N(1e9)
	}
	log.SetOutput(os.Stdout)
	log.SetFlags(log.Ltime)
	dir, err := os.MkdirTemp("", "divisor-cluster-")
	parsed.FatalIfErrorf(err)
	log.Printf("seed %d, logs in %s", f.Seed, dir)
	t := &trial{flags: f, dir: dir}
	if err := t.run(ctx); err != nil {
		fmt.Printf("FAILED with seed %d: %v\nThe logs of the pods and the control plane are in %s.\n", f.Seed, err, dir)
		os.Exit(1)
	}
	fmt.Printf("PASSED with seed %d\n", f.Seed)
	os.RemoveAll(dir)
}
