package folder

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/parquet"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// Flags are the command-line flags of every command that reads a folder.
type Flags struct {
	DateOrder   string            `enum:",dmy,mdy" default:"" placeholder:"dmy|mdy" help:"How to read a column in which every date, like 01/02/2026, could be day-first or month-first. Without it such a column is refused."`
	DecimalMark string            `enum:",comma,point" default:"" placeholder:"comma|point" help:"The decimal mark of a column in which every number, like 1,234, could be read in two ways. Without it such a column is refused."`
	Columns     map[string]string `name:"column" mapsep:"none" placeholder:"NAME=HEADING" help:"Which heading a column has in your files, like close=PX_MID, or prices.date=Day for one table only. It can be given many times."`
}

// Options returns the options for reading a whole folder for some families.
func (f Flags) Options(families []*rules.Family) Options {
	return Options{Families: families, DateOrder: f.DateOrder, DecimalMark: f.DecimalMark, Headings: f.Columns}
}

// Options say what a folder is read for.
type Options struct {
	// Families give the index codes, trading days and time zone. With none, codes and days go unchecked, and the zone is Paris.
	Families    []*rules.Family
	DateOrder   string
	DecimalMark string
	Headings    table.Headings
	// Partial allows rows that refer to stocks and start levels that were loaded earlier. No file is required.
	Partial bool
	// Correction implies Partial, and allows an empty close: all of that day's trades in the stock were cancelled.
	Correction bool
}

// Table returns the options for reading one table of a folder, or a file of its kind.
func (o Options) Table(stem string, zone *time.Location) table.Options {
	return table.Options{DateOrder: o.DateOrder, DecimalMark: o.DecimalMark, Zone: zone, Headings: o.Headings.For(stem), Parquet: parquet.Open}
}
