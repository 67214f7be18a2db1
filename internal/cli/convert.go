package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/ingest/convert"
	"github.com/divisor-index/divisor/internal/ingest/folder"
)

type convertCommand struct {
	Files    []string      `arg:"" name:"file" help:"Daily prices (Yahoo's, Stooq's, Investing.com's or any with dates and closes), an ETF's holdings, the ECB's rates, or Euronext's price history, lists or delayed trades, as downloaded."`
	Out      string        `required:"" placeholder:"DIR" help:"The data folder to merge them into. It is made if need be."`
	Replace  bool          `help:"Overwrite a close, rate, dividend, split or composition that the folder has with other values. Without it that is an error."`
	ISIN     string        `name:"isin" placeholder:"CODE" help:"The ISIN or ticker of the one stock that the price files are of. By default it is in their header or their name."`
	Currency string        `placeholder:"CODE" help:"The currency of prices whose files state none. By default it is that in instruments.csv, or that of a Yahoo symbol's exchange."`
	Closes   string        `enum:",traded,split-adjusted,adjusted" default:"" placeholder:"traded|split-adjusted|adjusted" help:"What the vendor did to past closes: nothing, adjusted them for splits, or for dividends too. By default the layout tells."`
	Index    string        `placeholder:"CODE" help:"The price index whose composition an ETF's holdings become. By default it is the fund's ticker."`
	By       string        `enum:",shares,weight" default:"" placeholder:"shares|weight" help:"What to take of an ETF's holdings. By default the shares, which are exact, if the file has them."`
	AsOf     calendar.Date `placeholder:"DATE" help:"The day at whose close an ETF's holdings stand, in place of the file's."`
	Forms    folder.Flags  `embed:""`
}

func (convertCommand) Help() string {
	return `Each file is recognised by its content. After a fault, nothing is written. Examples:

    divisor convert AAPL.csv MSFT.csv --out data
    divisor convert IVV_holdings.csv --index MINE --out data
    divisor convert eurofxref-hist.zip Euronext_Equities_2025-08-19.csv --out data`
}

func (c *convertCommand) Run(context.Context) error {
	report, err := convert.Files(c.Files, c.Out, convert.Options{Flags: c.Forms, Replace: c.Replace,
		ISIN: c.ISIN, Currency: c.Currency, Closes: c.Closes, Index: c.Index, By: c.By, AsOf: c.AsOf})
	for _, line := range report.Files {
		fmt.Println(line)
	}
	for _, notice := range report.Notices {
		fmt.Fprintln(os.Stderr, "notice:", notice)
	}
	return err
}
