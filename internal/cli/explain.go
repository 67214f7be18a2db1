package cli

import (
	"context"
	"errors"
	"os"

	"github.com/divisor-index/divisor/internal/cli/explain"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

type explainCommand struct {
	Index      string           `arg:"" help:"The index's code."`
	Date       calendar.Date    `arg:"" help:"The trading day, as YYYY-MM-DD."`
	Data       string           `placeholder:"DIR" help:"Calculate this data folder. Without it, read what the deployment at --brokers published."`
	Pipeline   []string         `sep:"none" placeholder:"NAME|FILE" help:"With --data: cac, cac-pme, cac40-2009 or a YAML file; may be repeated. By default cac and cac-pme."`
	Forms      folder.Flags     `embed:""`
	Connection connect.Settings `embed:""`
}

func (explainCommand) Help() string {
	return `It shows each constituent's part in the close, the day's adjustments, and each derived index's formula with its numbers. Example:

    divisor explain PX1GR 2018-09-25 --pipeline cac --data mine/data`
}

func (c *explainCommand) Validate() error {
	if c.Data == "" && len(c.Connection.Brokers) == 0 {
		return errors.New("give --data or --brokers")
	}
	return nil
}

func (c *explainCommand) Run(ctx context.Context) error {
	day, err := c.gather(ctx)
	if err != nil {
		return err
	}
	return day.Print(os.Stdout, c.Index)
}

func (c *explainCommand) gather(ctx context.Context) (*explain.Day, error) {
	if c.Data == "" {
		cluster, err := c.Connection.Open(ctx)
		if err != nil {
			return nil, err
		}
		return explain.FromDeployment(ctx, cluster, c.Index, c.Date)
	}
	families, err := loadFamilies(c.Pipeline)
	if err != nil {
		return nil, err
	}
	data, err := readFolder(c.Data, c.Forms.Options(families))
	if err != nil {
		return nil, err
	}
	defer data.Close()
	return explain.FromFolder(ctx, families, data, c.Index, c.Date)
}
