// Command divisor runs, loads and inspects an index calculation pipeline.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

type commands struct {
	Init     initCommand     `cmd:"" help:"Write a small pipeline and data folder to edit into your own index."`
	Check    validateCommand `cmd:"" name:"validate" help:"Check a pipeline and a data folder without running them."`
	Convert  convertCommand  `cmd:"" help:"Merge the ECB's and Euronext's files into a data folder."`
	Topics   topicsCommand   `cmd:"" help:"Create, check or delete the Kafka topics of a deployment."`
	Review   reviewCommand   `cmd:"" help:"Select and weight the next compositions of a family."`
	Calendar calendarCommand `cmd:"" help:"Print a year's holidays, half days and review dates."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	parser := kong.Must(&commands{}, kong.Name("divisor"), kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Description("Calculate equity indices from trades, on Kafka."))
	command, err := parser.Parse(os.Args[1:])
	if err != nil {
		fmt.Fprintf(os.Stderr, "divisor: %v\nSee divisor --help.\n", err)
		os.Exit(2)
	}
	err = command.Run()
	stop()
	if err != nil {
		fmt.Fprintf(os.Stderr, "divisor: %v\n", err)
		os.Exit(1)
	}
}
