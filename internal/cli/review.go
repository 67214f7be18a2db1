package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/publish/report"
	"github.com/divisor-index/divisor/pipelines"
)

type reviewCommand struct {
	Pipeline string      `required:"" placeholder:"NAME|FILE" help:"A built-in pipeline (cac, cac-pme, cac40-2009) or a pipeline file."`
	Review   reviewMonth `required:"" placeholder:"YYYY-MM" help:"The review's month."`
	Data     string      `required:"" placeholder:"DIR" help:"The data folder, with at least instruments.csv and prices.csv."`
	Out      string      `required:"" placeholder:"DIR" help:"The folder for compositions.csv, ranking.csv and report.html."`
	folder.Flags
}

func (reviewCommand) Help() string {
	return `Ranks the companies of a data folder, selects and weights the members of each index, and says why each is in or out.
Before the weighting day's closes are in prices.csv, the result is preliminary.

Example:

    divisor review --pipeline cac --review 2025-12 --data data --out review-2025-12`
}

type reviewMonth struct{ first time.Time }

func (m *reviewMonth) UnmarshalText(text []byte) (err error) {
	if m.first, err = time.Parse("2006-01", string(text)); err != nil {
		return fmt.Errorf("%.40q is not a month of the form YYYY-MM", text)
	}
	return checkYear(m.first.Year())
}

func checkYear(year int) error {
	if year < limits.FirstYear || year > limits.LastYear {
		return fmt.Errorf("%d is outside the years %d to %d", year, limits.FirstYear, limits.LastYear)
	}
	return nil
}

func (c *reviewCommand) Run(ctx context.Context) error {
	family, err := pipelines.Load(c.Pipeline)
	if err != nil {
		return err
	}
	schedule, err := family.Schedule(c.Review.first.Year(), c.Review.first.Month())
	if err != nil {
		return err
	}
	err = checkOutIsNotData(c.Out, c.Data)
	if err != nil {
		return err
	}
	data, err := readFolder(c.Data, c.Options([]*rules.Family{family}))
	if err != nil {
		return err
	}
	defer data.Close()
	result, err := review.Run(ctx, family, schedule, &data.Tables, data)
	if err != nil {
		return err
	}
	if err := report.Write(c.Out, result); err != nil {
		return err
	}
	showText(result.Warnings[len(data.Warnings):])
	if err := report.Summary(os.Stdout, result); err != nil {
		return err
	}
	_, err = fmt.Printf("\nWrote compositions.csv, ranking.csv and report.html to %s\n", c.Out)
	return err
}

func checkOutIsNotData(out, data string) error {
	source, err := os.Stat(data)
	if err != nil {
		return fmt.Errorf("reading the data folder: %w", err)
	}
	if target, err := os.Stat(out); err == nil && os.SameFile(source, target) {
		return errors.New("--out is the data folder, whose compositions.csv the results would replace: name another")
	}
	return nil
}
