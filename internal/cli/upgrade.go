package cli

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/cli/upgrade"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
)

type upgradeCommand struct {
	DryRun     bool             `help:"Only show the version, what the next changes, and what stands in its way."`
	Wait       time.Duration    `default:"0s" help:"How long to wait for every replica to be new and every topic to exist."`
	Stopped    bool             `help:"Let a stage have no replica. You must then start only new ones."`
	Reason     string           `placeholder:"TEXT" help:"Why. A family that lists its operators needs it, and its journal keeps it."`
	Signing    signingFlags     `embed:""`
	Connection connect.Settings `embed:""`
}

func (upgradeCommand) Help() string {
	return `Until the version is raised, new replicas write and calculate as old ones do, and you can roll back. After it you cannot. It is safe to run again. Example:

    divisor upgrade --brokers localhost:9092 --wait 10m`
}

func (c *upgradeCommand) Run(ctx context.Context) error {
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	number, _, err := feed.DeploymentVersion(ctx, cluster)
	if err != nil {
		return err
	}
	if number == version.Newest {
		fmt.Printf("The deployment is at version %s, which is the newest.\n", number)
		if !c.DryRun {
			announceHoldings(ctx, cluster)
		}
		return nil
	}
	showChanges(number)
	if c.DryRun {
		return c.showPlan(ctx, cluster)
	}
	if err := c.awaitReadiness(ctx, cluster); err != nil {
		return err
	}
	families, err := upgrade.Families(ctx, cluster)
	if err != nil {
		return err
	}
	showFamilies(families)
	author, err := c.Signing.author(ctx, cluster, c.Reason)
	if err != nil {
		return err
	}
	proposals, err := upgrade.Raise(ctx, cluster, families, author)
	if err != nil {
		return err
	}
	showProposals(proposals)
	fmt.Printf("The deployment is now at version %s.\n", version.Newest)
	announceHoldings(ctx, cluster)
	return nil
}

// announceHoldings makes the families' frames smaller. No result depends on it, so its failure is only a warning.
func announceHoldings(ctx context.Context, cluster *connect.Cluster) {
	if err := upgrade.AnnounceHoldings(ctx, cluster); err != nil {
		fmt.Printf("Warning: some families go on getting the trades of all stocks, until this command is run again: %v\n", err)
	}
}

func showChanges(from version.Number) {
	fmt.Printf("The deployment is at version %s. Version %s changes this:\n", from, version.Newest)
	for _, change := range version.Changes {
		if !from.Has(change) {
			fmt.Println("  -", change.What)
		}
	}
}

func showFamilies(families []upgrade.Family) {
	for _, family := range families {
		if family.Successor == nil {
			fmt.Printf("The family %s keeps its pipeline file.\n", family.Latest.Name)
		} else {
			fmt.Printf("The family %s moves to this release's built-in file, from the next day to open.\n", family.Latest.Name)
		}
	}
}

func (c *upgradeCommand) showPlan(ctx context.Context, cluster *connect.Cluster) error {
	families, err := upgrade.Families(ctx, cluster)
	if err != nil {
		return err
	}
	showFamilies(families)
	obstacles, err := upgrade.Obstacles(ctx, cluster, c.Stopped)
	if err != nil {
		return err
	}
	if len(obstacles) == 0 {
		fmt.Println("The version can be raised.")
	} else {
		fmt.Println("The version cannot be raised yet:" + bulleted(obstacles))
	}
	return nil
}

// awaitReadiness returns once nothing stands in the way of a raise, or else an error that names what does.
func (c *upgradeCommand) awaitReadiness(ctx context.Context, cluster *connect.Cluster) error {
	deadline := time.Now().Add(c.Wait)
	var shown []string
	for {
		obstacles, err := upgrade.Obstacles(ctx, cluster, c.Stopped)
		if err != nil || len(obstacles) == 0 {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("the version was not raised:%s", bulleted(obstacles))
		}
		if !slices.Equal(obstacles, shown) {
			fmt.Fprintln(os.Stderr, "waiting:"+bulleted(obstacles))
			shown = obstacles
		}
		if err := topics.Sleep(ctx, time.Second); err != nil {
			return fmt.Errorf("the version was not raised: %w", err)
		}
	}
}

// bulleted puts each item on a new line.
func bulleted(items []string) string {
	var list strings.Builder
	for _, item := range items {
		list.WriteString("\n  - " + terminal.Text(item))
	}
	return list.String()
}
