package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

// loadFamilies reads pipelines by name or path. Without any, it takes the built-in ones in force today.
func loadFamilies(names []string) (families []*rules.Family, err error) {
	if len(names) == 0 {
		names = []string{"cac", "cac-pme"}
	}
	var faults []error
	for _, name := range names {
		family, err := pipelines.Load(name)
		families, faults = append(families, family), append(faults, err)
	}
	return families, errors.Join(faults...)
}

// readFolder reads a data folder, and shows its warnings. The caller closes it.
func readFolder(dir string, options folder.Options) (*folder.Data, error) {
	data, err := folder.Read(os.DirFS(dir), options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	for _, warning := range data.Warnings {
		fmt.Fprintln(os.Stderr, "warning:", terminal.Text(warning))
	}
	return data, nil
}

// showOutcome says what price-calculator made of what was sent, and fails if it refused any of it.
func showOutcome(outcome feed.Outcome) error {
	if !outcome.Read {
		fmt.Println("Sent. price-calculator has not read it yet: whatever it refuses will show in `divisor tail rejects`.")
		return nil
	}
	refused := 0
	for _, reject := range outcome.Rejects {
		fmt.Fprintln(os.Stderr, terminal.Reject(&reject))
		if reject.Severity != schemas.SeverityWarning {
			refused++
		}
	}
	if refused > 0 {
		return fmt.Errorf("price-calculator reports %d fault(s), and has taken the rest", refused)
	}
	fmt.Println("Sent, and taken by price-calculator.")
	return nil
}
