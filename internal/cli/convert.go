package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/divisor-index/divisor/internal/ingest/convert"
	"github.com/divisor-index/divisor/internal/ingest/folder"
)

type convertCommand struct {
	Files   []string     `arg:"" name:"file" help:"The ECB's rates, or Euronext's price history, equities list, PEA-PME list or delayed trades, as downloaded."`
	Out     string       `required:"" placeholder:"DIR" help:"The data folder to merge them into. It is made if need be."`
	Replace bool         `help:"Overwrite a close or a rate that the folder has with another value. Without it that is an error."`
	Forms   folder.Flags `embed:""`
}

func (convertCommand) Help() string {
	return `Each file is recognised by its content. After a fault, nothing is written. Example:

    divisor convert eurofxref-hist.zip Euronext_Equities_2025-08-19.csv --out data`
}

func (c *convertCommand) Run(context.Context) error {
	report, err := convert.Files(c.Files, c.Out, convert.Options{Flags: c.Forms, Replace: c.Replace})
	for _, line := range report.Files {
		fmt.Println(line)
	}
	for _, notice := range report.Notices {
		fmt.Fprintln(os.Stderr, "notice:", notice)
	}
	return err
}
