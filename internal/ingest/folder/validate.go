package folder

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

// Validate reads a folder, and says what it holds and what a run would miss.
func Validate(fsys fs.FS, options Options) (summary string, warnings []string, err error) {
	data, err := Read(fsys, options)
	if err != nil {
		return "", nil, err
	}
	defer data.Close()
	if options.Partial {
		return data.Summary(), data.Warnings, nil
	}
	gaps, err := data.Gaps(options.Families)
	for i := range gaps {
		gaps[i] = table.WithNames(gaps[i], data.nameOf)
	}
	return data.Summary(), slices.Concat(data.Warnings, gaps), err
}

// nameOf returns the name of the stock that has an ISIN, or "".
func (d *Data) nameOf(isin string) string {
	at := slices.IndexFunc(d.Instruments, func(stock dataset.Instrument) bool { return stock.ISIN.String() == isin })
	if at < 0 {
		return ""
	}
	return d.Instruments[at].Name
}

// Summary says what the folder holds.
func (d *Data) Summary() string {
	summary := fmt.Sprintf("instruments %d, start levels %d, compositions %d, dividends and actions %d",
		len(d.Instruments), len(d.Starts), len(d.Compositions), len(d.Events))
	if d.FirstDay != 0 {
		summary += fmt.Sprintf(", prices from %s to %s", d.FirstDay, d.LastDay)
	}
	return summary
}
