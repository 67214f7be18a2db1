package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/ingest/builtin"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/pipelines"
	"github.com/divisor-index/divisor/schemas"
)

// namesOrDefault returns the names, or without any those of the built-in pipelines in force today.
func namesOrDefault(names []string) []string {
	if len(names) == 0 {
		return []string{"cac", "cac-pme"}
	}
	return names
}

// loadFamilies reads pipelines by name or path.
func loadFamilies(names []string) (families []*rules.Family, err error) {
	var faults []error
	for _, name := range namesOrDefault(names) {
		family, err := pipelines.Load(name)
		families, faults = append(families, family), append(faults, err)
	}
	return families, errors.Join(faults...)
}

// connectWithFamilies connects to a deployment, and reads pipelines for it: a built-in one has the text that it takes.
// It refuses a file that needs a later version than the deployment's.
func connectWithFamilies(ctx context.Context, settings connect.Settings, names []string) (*connect.Cluster, []*rules.Family, error) {
	families, err := loadFamilies(names)
	if err != nil {
		return nil, nil, err
	}
	cluster, err := settings.Open(ctx)
	if err != nil {
		return nil, nil, err
	}
	number, _, err := feed.DeploymentVersion(ctx, cluster)
	if err != nil {
		return nil, nil, err
	}
	announced, err := feed.Announced(ctx, cluster)
	if err != nil {
		return nil, nil, err
	}
	for i, name := range namesOrDefault(names) {
		succession, err := builtin.Of(name)
		if err != nil {
			return nil, nil, err
		}
		if succession != nil {
			families[i] = succession.For(number, announced[name])
		}
		if err := families[i].CheckVersion(number); err != nil {
			return nil, nil, err
		}
	}
	return cluster, families, nil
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
	if err := outcome.Refusal(); err != nil {
		return err
	}
	refused := 0
	shown := map[string]bool{}
	for _, reject := range outcome.Rejects {
		line := terminal.Reject(&reject)
		if !shown[line] {
			fmt.Fprintln(os.Stderr, line)
		}
		shown[line] = true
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
