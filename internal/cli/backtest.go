package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/cli/backtest"
	"github.com/divisor-index/divisor/internal/cli/replay"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/publish/factsheet"
	"github.com/divisor-index/divisor/internal/publish/history"
	"github.com/divisor-index/divisor/pipelines"
)

type backtestCommand struct {
	Pipeline string        `required:"" placeholder:"NAME|FILE" help:"A built-in pipeline (cac, cac-pme, cac40-2009) or a pipeline file."`
	Data     string        `required:"" placeholder:"DIR" help:"The data folder, with at least instruments.csv and prices.csv."`
	Out      string        `required:"" placeholder:"DIR" help:"Where to write factsheet.html, compositions.csv, start.csv and the files that run writes."`
	From     calendar.Date `placeholder:"YYYY-MM-DD" help:"Start every index from this day's close, in place of start.csv. Without either, as early as the data allow."`
	To       calendar.Date `placeholder:"YYYY-MM-DD" help:"The last day. By default that of the prices."`
	Base     baseValue     `placeholder:"LEVEL" help:"The level to start from. By default that of start.csv, or 1000."`
	Strict   bool          `help:"Exit with status 1 after a warning or an indicative close too. The results are still written."`
	Compared compareFlags  `embed:""`
	Forms    folder.Flags  `embed:""`
}

func (backtestCommand) Help() string {
	return `It applies each of the pipeline's reviews in turn, on what was known at the time, and calculates the indices as run does. It needs no Kafka. Example:

    divisor backtest --pipeline mine/pipeline.yaml --data mine/data --from 2020-03-20 --base 100 --out results`
}

type baseValue struct{ level decimal.NullDecimal }

var plainNumber = regexp.MustCompile(`^\d{1,15}(\.\d{1,18})?$`)

func (b *baseValue) UnmarshalText(text []byte) error {
	if plainNumber.Match(text) {
		b.level = decimal.NewNullDecimal(decimal.RequireFromString(string(text)))
	}
	if !b.level.Decimal.IsPositive() {
		return fmt.Errorf("%.40q is not a level above 0, like 1000", text)
	}
	return nil
}

func (c *backtestCommand) Validate() error {
	for _, date := range []calendar.Date{c.From, c.To} {
		if err := checkYear(date.UTC().Year()); date != 0 && err != nil {
			return err
		}
	}
	if c.To != 0 && c.To <= c.From {
		return errors.New("--to must be after --from")
	}
	return c.Compared.check()
}

func (c *backtestCommand) Run(ctx context.Context) error {
	family, err := pipelines.Load(c.Pipeline)
	if err != nil {
		return err
	}
	err = checkOutIsNotData(c.Out, c.Data)
	if err != nil {
		return err
	}
	progress := newProgress()
	progress.show("Reading %s", terminal.Text(c.Data))
	data, err := folder.Read(os.DirFS(c.Data), c.Forms.Options([]*rules.Family{family}))
	progress.clear()
	if err != nil {
		return fmt.Errorf("%s: %w", c.Data, err)
	}
	defer data.Close()
	showText(data.Warnings)
	published, err := c.Compared.read([]*rules.Family{family}, c.Forms, data)
	if err != nil {
		return err
	}
	result, err := backtest.Run(ctx, backtest.Options{
		Family: family, Data: data, From: c.From, To: c.To, Base: c.Base.level, Out: c.Out,
		Reviewed: progress.showReview, Calculated: progress.showDay,
	})
	progress.clear()
	if ctx.Err() != nil && err != nil {
		return replay.ErrInterrupted
	}
	if err != nil {
		return err
	}
	showText(result.Warnings[len(data.Warnings):])
	err = factsheet.Sheet{Histories: []*history.History{&result.History}, Published: published}.Write(ctx, c.Out)
	if err != nil {
		return err
	}
	return c.show(result)
}

// showText shows warnings that may hold users' text.
func showText(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "warning:", terminal.Text(warning))
	}
}

func (c *backtestCommand) show(result *backtest.Result) error {
	err := result.Summary.PrintTable(os.Stdout)
	if err != nil {
		return err
	}
	fmt.Printf("\nThis is a back-test from the close of %s, through %d review(s). The results are in %s: open %s.\n",
		result.First(), len(result.Reviews), c.Out, factsheet.FileName)
	return showEnding(result.Summary, len(result.Warnings), c.Strict)
}
