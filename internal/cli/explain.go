package cli

import (
	"context"
	"errors"
	"os"

	"github.com/divisor-index/divisor/internal/cli/explain"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
)

type explainCommand struct {
	Index         string           `arg:"" help:"The index's code."`
	When          explain.Moment   `arg:"" name:"date" help:"The trading day of a close, as YYYY-MM-DD, or the stamp of a level, as YYYY-MM-DDThh:mm:ss in the family's time zone or with an offset."`
	ReferenceOpen bool             `help:"Explain the level at opening prices that went out with that close or level."`
	JSON          bool             `name:"json" help:"Write one JSON object, with decimals as strings."`
	Data          string           `placeholder:"DIR" help:"Calculate this data folder. Without it, ask the deployment at --brokers."`
	Pipeline      []string         `sep:"none" placeholder:"NAME|FILE" help:"With --data: cac, cac-pme, cac40-2009 or a YAML file; may be repeated. By default cac and cac-pme."`
	Forms         folder.Flags     `embed:""`
	Connection    connect.Settings `embed:""`
}

func (explainCommand) Help() string {
	return `It shows every figure that goes into a level: prices and rates with their times, dividends, adjustments, and each derived index's formula. It exits with status 1 if these differ from what was published. Examples:

    divisor explain PX1GR 2018-09-25 --pipeline cac --data mine/data
    divisor explain PX1 2026-03-24T10:15:00 --json --brokers localhost:9092`
}

func (c *explainCommand) Validate() error {
	if c.Data == "" && len(c.Connection.Brokers) == 0 {
		return errors.New("give --data or --brokers")
	}
	return nil
}

func (c *explainCommand) Run(ctx context.Context) error {
	explanation, err := c.gather(ctx)
	if err != nil {
		return err
	}
	write := explanation.WriteText
	if c.JSON {
		write = explanation.WriteJSON
	}
	err = write(os.Stdout)
	if err == nil && len(explanation.Differences) > 0 {
		return errors.New(`the explanation differs from what was published; "divisor audit" compares every record`)
	}
	return err
}

func (c *explainCommand) gather(ctx context.Context) (*explain.Explanation, error) {
	question := explain.Question{Index: c.Index, When: c.When, ReferenceOpen: c.ReferenceOpen}
	if c.Data == "" {
		cluster, err := c.Connection.Open(ctx)
		if err != nil {
			return nil, err
		}
		return explain.FromDeployment(ctx, cluster, question)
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
	return explain.FromFolder(ctx, families, data, question)
}
