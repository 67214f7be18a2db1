package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/cli/backtest"
	"github.com/divisor-index/divisor/internal/cli/replay"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/publish/factsheet"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

type runCommand struct {
	Pipeline   []string         `sep:"none" placeholder:"NAME|FILE" help:"cac, cac-pme, cac40-2009 or a YAML file; may be repeated. By default cac and cac-pme."`
	Data       string           `placeholder:"DIR" help:"The data folder. By default a made-up sample."`
	Out        string           `placeholder:"DIR" help:"Where to write closes.csv, levels.csv, adjustments.csv and rejects.csv. Without it no file is written."`
	DailyFiles bool             `help:"Also write each day's index and constituent reports, under daily in --out."`
	Factsheet  bool             `help:"Also write factsheet.html in --out: a page with the chart, returns, risk and weights."`
	Compared   compareFlags     `embed:""`
	Strict     bool             `help:"Exit with status 1 after a warning or an indicative close too. The results are still written."`
	Partitions int32            `default:"2" help:"Partitions of each topic. No result depends on it."`
	Forms      folder.Flags     `embed:""`
	Connection connect.Settings `embed:""`
}

func (runCommand) Help() string {
	return `Without --brokers it starts a broker of its own, on loopback. With them it uses topics of its own, and deletes them afterwards. Example:

    divisor run --pipeline cac --data mine/data --out results`
}

func (c *runCommand) Validate() error {
	if c.DailyFiles && c.Out == "" {
		return errors.New("--daily-files needs --out")
	}
	if c.Factsheet && c.Out == "" {
		return errors.New("--factsheet needs --out")
	}
	if c.Compared.Compare != "" && !c.Factsheet {
		return errors.New("--compare needs --factsheet")
	}
	if c.Partitions < 1 || c.Partitions > topology.MaxPartitions {
		return fmt.Errorf("--partitions must be from 1 to %d", topology.MaxPartitions)
	}
	return c.Compared.check()
}

func (c *runCommand) Run(ctx context.Context) error {
	families, err := loadFamilies(c.Pipeline)
	if err != nil {
		return err
	}
	dir := c.Data
	if dir == "" {
		if dir, err = simulate.Sample(families); err != nil {
			return err
		}
		defer os.RemoveAll(dir)
	}
	data, err := readFolder(dir, c.Forms.Options(families))
	if err != nil {
		return err
	}
	defer data.Close()
	gaps, err := data.Gaps(families)
	if err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	showWarnings(gaps)
	unapplied := unappliedReviews(families, data)
	published, err := c.Compared.read(families, c.Forms, data)
	if err != nil {
		return err
	}
	options := replay.Options{
		Families: families, Data: data, Connection: c.Connection, Partitions: c.Partitions,
		Out: c.Out, DailyFiles: c.DailyFiles, KeepHistory: c.Factsheet, ConsumeData: !c.Factsheet,
	}
	progress := newProgress()
	if progress.onTerminal {
		options.Progress = progress.showDay
		progress.showDay(0, data.FirstDay, data.LastDay)
	}
	summary, err := replay.Run(ctx, options)
	progress.clear()
	if err != nil {
		return err
	}
	if c.Factsheet {
		sheet := factsheet.Sheet{Published: published, MadeUp: c.Data == ""}
		for _, family := range families {
			past := summary.History(family, &data.Tables)
			past.Warnings = slices.Concat(data.Warnings, gaps)
			past.Unapplied = unapplied[family]
			sheet.Histories = append(sheet.Histories, &past)
		}
		err = sheet.Write(ctx, c.Out)
		if err != nil {
			return err
		}
	}
	summary.Notes = append(summary.Notes, unappliedNotes(families, unapplied)...)
	return c.show(summary, len(data.Warnings)+len(gaps))
}

// unappliedReviews returns the names of each family's reviews in the period that the folder has no composition for.
func unappliedReviews(families []*rules.Family, data *folder.Data) map[*rules.Family][]string {
	unapplied := map[*rules.Family][]string{}
	for _, family := range families {
		names, err := backtest.Unapplied(family, &data.Tables)
		if err != nil { // A run needs no review's days, so it goes on.
			fmt.Fprintf(os.Stderr, "note: the reviews of %s are not applied: %v\n", family.Name, err)
		}
		unapplied[family] = names
	}
	return unapplied
}

func unappliedNotes(families []*rules.Family, unapplied map[*rules.Family][]string) (notes []string) {
	for _, family := range families {
		if names := unapplied[family]; len(names) > 0 {
			notes = append(notes, fmt.Sprintf("%d review(s) of %s in the period have no composition, and were not applied: %s. divisor backtest applies them",
				len(names), family.Name, table.Some(names)))
		}
	}
	return notes
}

// show prints how a run ended, after that many warnings about its folder.
func (c *runCommand) show(summary *replay.Summary, folderWarnings int) error {
	if err := summary.PrintTable(os.Stdout); err != nil {
		return err
	}
	if c.Data == "" {
		fmt.Println("\nThese data are made up: they come from the bundled market simulator. Give --data for your own.")
	}
	if c.Out != "" {
		fmt.Println("The results are in", c.Out+".")
	}
	return showEnding(summary, folderWarnings, c.Strict)
}

// showEnding prints a calculation's messages, and fails after a fault, or if strict after any warning.
func showEnding(summary *replay.Summary, folderWarnings int, strict bool) error {
	for _, line := range summary.Messages() {
		fmt.Fprintln(os.Stderr, line)
	}
	indicative, lines := summary.IndicativeCloses()
	if indicative > 0 {
		fmt.Fprintf(os.Stderr, "\n%d close(s) are indicative, and must not be relied on:\n%s\n", indicative, strings.Join(lines, "\n"))
	}
	if summary.Faults.Count > 0 {
		return fmt.Errorf("%d input(s) refused or index(es) stopped; the rest was calculated", summary.Faults.Count)
	}
	warnings := folderWarnings + summary.Warnings.Count
	if strict && warnings+indicative > 0 {
		return fmt.Errorf("--strict: %d warning(s) and %d indicative close(s)", warnings, indicative)
	}
	return nil
}
