package folder

import (
	"fmt"
	"io/fs"
	"slices"
)

// Validate reads a folder, and says what it holds and what a run would miss.
func Validate(fsys fs.FS, options Options) (summary string, warnings []string, err error) {
	data, err := Read(fsys, options)
	if err != nil {
		return "", nil, err
	}
	defer data.Close()
	summary = fmt.Sprintf("instruments %d, start levels %d, compositions %d, dividends and actions %d",
		len(data.Instruments), len(data.Starts), len(data.Compositions), len(data.Events))
	if data.FirstDay != 0 {
		summary += fmt.Sprintf(", prices from %s to %s", data.FirstDay, data.LastDay)
	}
	if options.Partial {
		return summary, data.Warnings, nil
	}
	gaps, err := data.gaps(options.Families)
	return summary, slices.Concat(data.Warnings, gaps), err
}
