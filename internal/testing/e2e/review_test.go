package e2e_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
)

// rewriteRows passes each line after the header through a function, which returns "" to drop it.
func rewriteRows(t *testing.T, path, moreColumns string, rewrite func(line string) string) {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(string(fileBytes(t, path))), "\n")
	kept := []string{lines[0] + moreColumns}
	for _, line := range lines[1:] {
		if line = rewrite(line); line != "" {
			kept = append(kept, line)
		}
	}
	if err := os.WriteFile(path, []byte(strings.Join(kept, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
}

// The market has a corporate action every day. On the days when a review comes into force no price and no rate moves,
// so a price index must close where it closed the day before, unless a stock leaves at a price of its own.
func TestFourSuccessiveReviewsMoveNoLevel(t *testing.T) {
	for name, indices := range map[string]int{"cac": 8, "cac-pme": 1} {
		t.Run(name, func(t *testing.T) {
			family, err := pipelines.Load(name)
			if err != nil {
				t.Fatal(err)
			}
			data, out := t.TempDir(), t.TempDir()
			reviews, still := stillMarket(t, family, data)
			compositions := filepath.Join(data, "compositions.csv")
			for _, month := range reviews {
				e2e.MustDivisor(t, "review", "--pipeline", name, "--review", month, "--data", data, "--out", out)
				_, rows, _ := strings.Cut(string(fileBytes(t, out, "compositions.csv")), "\n")
				if err := os.WriteFile(compositions, append(fileBytes(t, compositions), rows...), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			e2e.MustDivisor(t, runFlags("--pipeline", name, "--data", data, "--out", out)...)

			recomposed, leaving := map[[2]string]bool{}, map[[2]string]bool{}
			for _, row := range e2e.ReadCSV(t, filepath.Join(out, "adjustments.csv")) {
				key := [2]string{row[0], row[1]}
				recomposed[key] = recomposed[key] || (row[2] == "composition" && row[4] != row[5])
				leaving[key] = leaving[key] || row[2] == "remove" || row[2] == "bid"
			}
			last, compared := map[string]string{}, 0
			for _, row := range e2e.ReadCSV(t, filepath.Join(out, "closes.csv")) {
				date, index, level := row[0], row[1], row[2]
				if key := [2]string{date, index}; recomposed[key] && !leaving[key] && slices.Contains(still, date) {
					if compared++; level != last[index] {
						t.Errorf("%s jumps from %s to %s on %s", index, last[index], level, date)
					}
				}
				last[index] = level
			}
			if all := indices * len(still); compared < all*3/4 || len(last) != len(family.Indices) {
				t.Errorf("only %d of %d new compositions changed a divisor and were compared, and %d indices ran", compared, all, len(last))
			}
		})
	}
}

// stillMarket writes a year of a market, with its first compositions only, and without prices on the days that it returns.
func stillMarket(t *testing.T, family *rules.Family, dir string) (reviews, still []string) {
	t.Helper()
	first := calendar.NewDate(2025, time.February, 3)
	options := simulate.Options{Seed: 4, Stocks: 220, FirstDay: first, Days: 245, History: 250, Actions: true}
	if err := simulate.Write(dir, []*rules.Family{family}, options); err != nil {
		t.Fatal(err)
	}
	for _, month := range family.Review.Months {
		schedule, err := family.Schedule(2025, month)
		if err != nil {
			t.Fatal(err)
		}
		reviews = append(reviews, schedule.Name)
		for _, step := range schedule.Steps {
			still = append(still, step.String())
		}
	}
	for _, file := range []string{"prices.csv", "fx.csv"} {
		rewriteRows(t, filepath.Join(dir, file), "", func(line string) string {
			if slices.Contains(still, line[:len(time.DateOnly)]) {
				return ""
			}
			return line
		})
	}
	rewriteRows(t, filepath.Join(dir, "compositions.csv"), ",as_of", func(line string) string {
		if !strings.Contains(line, ","+first.String()+",") {
			return ""
		}
		return line + ","
	})
	return reviews, still
}

func TestReviewAndCalendarRefuseWrongUse(t *testing.T) {
	data := editedCopy(t, e2e.LoadCase(t, "dividends").Data(), nil)
	out := filepath.Join(t.TempDir(), "out")
	review := func(month, out string) []string {
		return []string{"review", "--pipeline", "cac", "--review", month, "--data", data, "--out", out}
	}
	for _, c := range []struct {
		args []string
		exit int
		says string
	}{
		{review("12/2025", out), 2, "YYYY-MM"},
		{review("2025-11", out), 1, "no review in November"},
		{review("2025-12", data+"/."), 1, "--out is the data folder"},
		{review("2035-12", out), 1, "the history stops short"},
		{[]string{"calendar", "--year", "25"}, 2, "outside the years"},
		{[]string{"calendar", "--pipeline", "cac41"}, 1, "cac, cac-pme, cac40-2009"},
	} {
		if got := e2e.Divisor(t, c.args...); got.Exit != c.exit || !strings.Contains(got.Stderr, c.says) {
			t.Errorf("%v: exit %d, want %d with %q\n%s", c.args, got.Exit, c.exit, c.says, got.Stderr)
		}
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("a review that failed left results")
	}
}
