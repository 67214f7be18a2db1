// Package report writes a review's result for its readers: compositions.csv for the engine, ranking.csv and
// report.html for the analyst, and a summary for the terminal. The same result gives the same bytes.
package report

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

const partial = ".partial"

var files = []struct {
	name  string
	write func(io.Writer, *review.Result) error
}{{"ranking.csv", Ranking}, {"report.html", HTML}, {"compositions.csv", Compositions}}

// Write puts the three files in a folder. None takes its name before all are whole.
func Write(dir string, result *review.Result) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("making the folder for the results: %w", err)
	}
	var err error
	for _, f := range files {
		path := filepath.Join(dir, f.name+partial)
		defer func() { _ = os.Remove(path) }()
		if err == nil {
			err = writeFile(path, func(w io.Writer) error { return f.write(w, result) })
		}
	}
	for _, f := range files {
		if err == nil {
			err = os.Rename(filepath.Join(dir, f.name+partial), filepath.Join(dir, f.name))
		}
	}
	if err != nil {
		return fmt.Errorf("writing the results: %w", err)
	}
	return nil
}

func writeFile(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	return errors.Join(write(buffer), buffer.Flush(), file.Close())
}

// Compositions writes the new compositions as a data folder holds them.
func Compositions(to io.Writer, result *review.Result) error {
	w := table.NewWriter(to, CompositionHeader(result.Compositions)...)
	CompositionRows(w, result.Compositions)
	return w.Flush()
}

// CompositionHeader returns the headings of a compositions.csv that holds these.
func CompositionHeader(compositions []domain.Composition) []string {
	header := []string{"index", "date", "isin", "shares", "free_float", "capping", "as_of"}
	if anyByWeight(compositions) {
		return append(header, "weight")
	}
	return header
}

func anyByWeight(compositions []domain.Composition) bool {
	return slices.ContainsFunc(compositions, func(c domain.Composition) bool { return c.ByWeight() })
}

// CompositionRows writes the rows under that header.
func CompositionRows(w *table.Writer, compositions []domain.Composition) {
	withWeights := anyByWeight(compositions)
	for _, c := range compositions {
		for _, m := range c.Members {
			row := []string{c.Index, c.Date.String(), m.ISIN.String(), unlessZero(m.Shares), atLeast(m.FreeFloat, 2), atLeast(m.Capping, 12), day(c.AsOf)}
			if withWeights {
				row = append(row, unlessZero(m.Weight))
			}
			w.Row(row...)
		}
	}
}

func unlessZero(d decimal.Decimal) string {
	if d.IsZero() {
		return ""
	}
	return d.String()
}

// Ranking writes every company with its figures, and why it is in or out.
func Ranking(to io.Writer, result *review.Result) error {
	header := []string{"isin", "name", "sector", "position", "outcome", "index", "previous_index", "reason",
		"close", "shares", "free_float", "free_float_factor", "capitalisation", "capitalisation_rank", "turnover", "turnover_rank",
		"velocity", "median_turnover", "liquidity_factor", "exceptional_trading", "notes", "status"}
	for _, name := range result.ScoreNames {
		header = append(header, "score_"+name, "date_of_score_"+name)
	}
	w := table.NewWriter(to, header...)
	for _, c := range result.Companies {
		outcome, spike := "out", "no"
		if len(c.Now) > 0 {
			outcome = "in"
		}
		if c.Spike {
			spike = "yes"
		}
		row := []string{c.ISIN.String(), c.Name, c.Sector, rank(c.Position), outcome, strings.Join(c.Now, " "), strings.Join(c.Was, " "), c.Reason,
			figure(c.Close, 6), figure(c.Shares, 6), figure(c.FreeFloat, 18), figure(c.Factor, 18),
			figure(c.Capitalisation, 4), rankOf(c.Capitalisation, c.CapitalisationRank), figure(c.Turnover, 4), rankOf(c.Turnover, c.TurnoverRank),
			figure(c.Velocity, 8), figure(c.MedianTurnover, 4), figure(c.Liquidity, 4), spike, strings.Join(c.Notes, " | "), status(result)}
		for _, score := range c.Scores {
			row = append(row, figure(score.Value, 18), day(score.Date))
		}
		w.Row(row...)
	}
	return w.Flush()
}

func status(result *review.Result) string {
	if result.Preliminary() {
		return "preliminary"
	}
	return "final"
}

// atLeast pads to some decimals, and never rounds.
func atLeast(d decimal.Decimal, places int32) string {
	if d.Equal(d.Truncate(places)) {
		return d.StringFixed(places)
	}
	return d.String()
}

// figure cuts off rather than rounds, so that what is under a threshold never reads as on it.
func figure(d decimal.NullDecimal, places int32) string {
	if !d.Valid {
		return ""
	}
	return d.Decimal.Truncate(places).String()
}

// day is empty for no date.
func day(date calendar.Date) string {
	if date == 0 {
		return ""
	}
	return date.String()
}

// rankOf is empty if the figure is not known.
func rankOf(figure decimal.NullDecimal, n int) string {
	if !figure.Valid {
		return ""
	}
	return rank(n)
}

func rank(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}
