package cli

import (
	"context"
	"os"
	"time"

	"github.com/divisor-index/divisor/internal/publish/report"
	"github.com/divisor-index/divisor/pipelines"
)

type calendarCommand struct {
	Pipeline string `default:"cac" placeholder:"NAME|FILE" help:"A built-in pipeline (cac, cac-pme, cac40-2009) or a pipeline file. Default: cac."`
	Year     *int   `placeholder:"YYYY" help:"The year. Default: this one."`
}

func (calendarCommand) Help() string {
	return `"Final data" is the weighting day, whose closes set the caps. "In force" is the first day with the new compositions.

Example:

    divisor calendar --pipeline cac-pme --year 2026`
}

func (c *calendarCommand) Validate() error {
	if c.Year == nil {
		return nil
	}
	return checkYear(*c.Year)
}

func (c *calendarCommand) Run(context.Context) error {
	family, err := pipelines.Load(c.Pipeline)
	if err != nil {
		return err
	}
	year := time.Now().In(family.Zone).Year()
	if c.Year != nil {
		year = *c.Year
	}
	return report.Calendar(os.Stdout, family, year)
}
