package folder

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/divisor-index/divisor/internal/rules"
	"github.com/divisor-index/divisor/internal/wire"
	"github.com/divisor-index/divisor/pipelines"
)

// Validate reads a folder, and says what it holds and what a run would miss. With no families it takes the built-in ones.
func Validate(fsys fs.FS, options Options) (summary string, warnings []string, err error) {
	chosen := len(options.Families) > 0
	if !chosen {
		options.Families = BuiltInFamilies()
	}
	data, err := Read(fsys, options)
	if err != nil {
		return "", nil, err
	}
	defer data.Close()
	summary = fmt.Sprintf("%d instruments, %d start levels, %d compositions, %d dividends and actions",
		len(data.Instruments), len(data.Starts), len(data.Compositions), len(data.Events))
	if data.FirstDay != 0 {
		summary += fmt.Sprintf(", prices from %s to %s", data.FirstDay, data.LastDay)
	}
	if options.Partial {
		return summary, data.Warnings, nil
	}
	if !chosen {
		options.Families = data.startedFamilies(options.Families)
	}
	gaps, err := data.gaps(options.Families)
	return summary, slices.Concat(data.Warnings, gaps), err
}

// startedFamilies returns, for each start level, the first family that has its index.
func (d *Data) startedFamilies(families []*rules.Family) (started []*rules.Family) {
	for _, start := range d.Starts {
		if at := slices.IndexFunc(families, hasIndexOf(start)); at >= 0 && !slices.Contains(started, families[at]) {
			started = append(started, families[at])
		}
	}
	return started
}

func hasIndexOf(start wire.Start) func(*rules.Family) bool {
	return func(family *rules.Family) bool { return family.Index(start.Index) != nil }
}

// BuiltInFamilies loads the built-in pipelines, in the order of their names.
func BuiltInFamilies() (families []*rules.Family) {
	for _, name := range pipelines.Names() {
		if family, err := pipelines.Load(name); err == nil { // Their own package tests that they all load.
			families = append(families, family)
		}
	}
	return families
}
