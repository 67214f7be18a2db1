// Package cli is the divisor command: each file here holds one command's flags and output, and the folders hold the larger jobs.
package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/divisor-index/divisor/internal/cli/tail"
	"github.com/divisor-index/divisor/internal/stream/release"
)

type commands struct {
	Version kong.VersionFlag `help:"Print the version and exit."`

	Run        runCommand        `cmd:"" help:"Send a data folder through the five stages, and write the results."`
	Backtest   backtestCommand   `cmd:"" help:"Calculate an index's past, with each of its reviews applied in turn."`
	Explain    explainCommand    `cmd:"" help:"Show how a close, or a level within the day, comes about."`
	Load       loadCommand       `cmd:"" help:"Send pipeline files and a data folder to a deployment."`
	Tail       tailCommand       `cmd:"" help:"Print a topic of a deployment."`
	Command    commandCommand    `cmd:"" help:"Give an operator's command: delay, suspend, resume, mark levels, set a price."`
	Retire     retireCommand     `cmd:"" help:"End a family for good, after a close."`
	Init       initCommand       `cmd:"" help:"Write a small pipeline and data folder to edit into your own index."`
	Check      validateCommand   `cmd:"" name:"validate" help:"Check a pipeline and a data folder without running them."`
	Convert    convertCommand    `cmd:"" help:"Merge prices, ETFs' holdings and rates, as downloaded, into a data folder."`
	Topics     topicsCommand     `cmd:"" help:"Create, check or delete the Kafka topics of a deployment."`
	Upgrade    upgradeCommand    `cmd:"" help:"Raise a deployment's version, once all its replicas are new."`
	Review     reviewCommand     `cmd:"" help:"Select and weight the next compositions of a family."`
	Calendar   calendarCommand   `cmd:"" help:"Print a year's holidays, half days and review dates."`
	Demo       demoCommand       `cmd:"" help:"Run everything on a made-up market, with the board."`
	Serve      serveCommand      `cmd:"" help:"Serve the board and its JSON API for a deployment."`
	Simulate   simulateCommand   `cmd:"" help:"Make up a market, as a data folder or a live feed."`
	Audit      auditCommand      `cmd:"" help:"Recompute days from the journal, and compare them with what was published."`
	Checkpoint checkpointCommand `cmd:"" help:"Write the checkpoints that a journal lacks, so that an audit need not begin at its start."`
	Correct    correctCommand    `cmd:"" help:"Restate past closes."`
	Export     exportCommand     `cmd:"" help:"Write the journal to Avro container files, once or continuously."`
	Import     importCommand     `cmd:"" help:"Rebuild a deployment from an exported journal."`

	Proposals     proposalsCommand     `cmd:"" help:"List the changes that wait for a second person."`
	Approve       approveCommand       `cmd:"" help:"Show a proposed change, and sign it as the second person."`
	Withdraw      withdrawCommand      `cmd:"" help:"End a proposal without giving it effect."`
	Interventions interventionsCommand `cmd:"" help:"List what people have changed in a period, with who, when and why."`

	Standby     standbyCommand `cmd:"" help:"Keep a second site up to date from a copy of the journal."`
	Promote     promoteCommand `cmd:"" help:"Let the second site go on by itself, and say what was lost."`
	ProbeMirror probeCommand   `cmd:"" help:"Test that a mirror of the journal leaves out aborted records."`
}

// Main runs the command line, and exits: 0 when done, 1 after bad input or a failure, 2 for wrong usage.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	parser := kong.Must(&commands{}, kong.Name("divisor"), kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Vars{"version": "divisor " + release.String(), "tail_topics": strings.Join(tail.Topics(), ",")},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		kong.Description("Calculate equity indices from trades, on Kafka. Example:\n\n    divisor run"))
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	args := os.Args[1:]
	if len(args) == 0 || args[0] == "help" {
		args = append(slices.Clone(args[min(len(args), 1):]), "--help")
	}
	command, err := parser.Parse(args)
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
