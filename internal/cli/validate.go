package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/divisor-index/divisor/internal/cli/replay"
	"github.com/divisor-index/divisor/internal/ingest/folder"
)

type validateCommand struct {
	Pipeline []string     `sep:"none" placeholder:"NAME|FILE" help:"cac, cac-pme, cac40-2009 or a YAML file; may be repeated. By default the folder is checked against cac and cac-pme."`
	Data     string       `placeholder:"DIR" help:"The data folder to check."`
	Partial  bool         `help:"The folder adds to data that was loaded earlier, so it need not be complete."`
	Strict   bool         `help:"Exit with status 1 after a warning too."`
	Forms    folder.Flags `embed:""`
}

func (validateCommand) Help() string {
	return `A fault would stop a run before it starts. A warning names what looks wrong, would make a level indicative, or would stop one index. Example:

    divisor validate --pipeline mine/pipeline.yaml --data mine/data`
}

func (c *validateCommand) Validate() error {
	if len(c.Pipeline) == 0 && c.Data == "" {
		return errors.New("give --pipeline, --data or both")
	}
	return nil
}

func (c *validateCommand) Run(ctx context.Context) error {
	families, err := loadFamilies(c.Pipeline)
	if err != nil {
		return err
	}
	for i, name := range c.Pipeline {
		fmt.Printf("%s is valid: family %s, indices %d.\n", name, families[i].Name, len(families[i].Indices))
	}
	if c.Data == "" {
		return nil
	}
	options := c.Forms.Options(families)
	options.Partial = c.Partial
	data, err := readFolder(c.Data, options)
	if err != nil {
		return err
	}
	defer data.Close()
	warnings := data.Warnings
	if !c.Partial {
		gaps, gapsErr := data.Gaps(families)
		doubts, doubtsErr := replay.Doubts(ctx, families, data)
		if err := cmp.Or(gapsErr, doubtsErr); err != nil {
			return fmt.Errorf("%s: %w", c.Data, err)
		}
		showWarnings(slices.Concat(gaps, doubts))
		warnings = slices.Concat(warnings, gaps, doubts)
	}
	if c.Strict && len(warnings) > 0 {
		return fmt.Errorf("%s has warnings", c.Data)
	}
	fmt.Printf("%s is valid: %s.\n", c.Data, data.Summary())
	return nil
}

func showWarnings(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
}
