package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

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
	return `A fault would stop a run before it starts. A warning names what looks wrong, or what would stop one index. Example:

    divisor validate --pipeline mine/pipeline.yaml --data mine/data`
}

func (c *validateCommand) Validate() error {
	if len(c.Pipeline) == 0 && c.Data == "" {
		return errors.New("give --pipeline, --data or both")
	}
	return nil
}

func (c *validateCommand) Run(context.Context) error {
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
	summary, warnings, err := folder.Validate(os.DirFS(c.Data), options)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Data, err)
	}
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	if c.Strict && len(warnings) > 0 {
		return fmt.Errorf("%s has warnings", c.Data)
	}
	fmt.Printf("%s is valid: %s.\n", c.Data, summary)
	return nil
}
