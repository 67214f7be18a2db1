package e2e_test

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
)

// reported returns the pipeline and data of a folder of testdata/reviews.
func reported(name string) madeUp {
	dir := filepath.Join("..", "..", "..", "testdata", "reviews", name)
	return madeUp{filepath.Join(dir, "p.yaml"), filepath.Join(dir, "data")}
}

func caseFiles(t *testing.T, name string) madeUp {
	c := e2e.LoadCase(t, name)
	return madeUp{filepath.Join(c.Dir, c.Pipeline), c.Data()}
}

// outcomeOf runs a command on the files. It returns what that gave, and its folder of results.
func (m madeUp) outcomeOf(t *testing.T, command ...string) (e2e.Result, string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	return e2e.Divisor(t, append(command, "--pipeline", m.pipeline, "--data", m.data, "--out", out)...), out
}

func (m madeUp) resultsOf(t *testing.T, command ...string) (stderr, out string) {
	t.Helper()
	result, out := m.outcomeOf(t, command...)
	if result.Exit != 0 {
		t.Fatalf("divisor %v: exit %d\n%s", command, result.Exit, result.Stderr)
	}
	return result.Stderr, out
}

// withFiles returns a copy of the data with some files replaced. One without text is left out.
func (m madeUp) withFiles(t *testing.T, files map[string]string) madeUp {
	entries, err := os.ReadDir(m.data)
	if err != nil {
		t.Fatal(err)
	}
	all := map[string]string{}
	for _, entry := range entries {
		all[entry.Name()] = string(fileBytes(t, m.data, entry.Name()))
	}
	maps.Copy(all, files)
	maps.DeleteFunc(all, func(_, text string) bool { return text == "" })
	return madeUp{m.pipeline, folderOf(t, all)}
}

func expectText(t *testing.T, text, part string, wanted bool) {
	t.Helper()
	if strings.Contains(text, part) != wanted {
		t.Errorf("%q is wanted: %t, in:\n%.2000s", part, wanted, text)
	}
}

func TestABacktestAppliesTheReviewThatARunOnlyNames(t *testing.T) {
	m := reported("ignored-by-run")
	said, out := m.resultsOf(t, "run", "--strict")
	expectText(t, said, "1 review(s) of t in the period have no composition, and were not applied: 2025-03", true)
	expectText(t, string(fileBytes(t, out, "closes.csv")), "2025-03-25,T,1220.00,", true)
	_, out = m.resultsOf(t, "backtest")
	expectText(t, string(fileBytes(t, out, "closes.csv")), "2025-03-25,T,1210.00,", true)
}

func TestTodaysSharesGetAWarningOrADate(t *testing.T) {
	const alpha, beta = "US9900000012", "US9900000020"
	m := reported("shares-after-split")
	said, out := m.resultsOf(t, "review", "--review", "2025-03")
	expectText(t, said, "a later split or bonus issue is known; if they are today's, give their shares_date: "+beta, true)
	expectText(t, string(fileBytes(t, out, "compositions.csv")), beta+",10000,", true)

	dated := strings.NewReplacer("free_float", "free_float,shares_date", ",1\n", ",1,2025-06-30\n").Replace(string(fileBytes(t, m.data, "instruments.csv")))
	said, out = m.withFiles(t, map[string]string{"instruments.csv": dated}).resultsOf(t, "review", "--review", "2025-03")
	expectText(t, said, "shares_date", false)
	expectText(t, string(fileBytes(t, out, "compositions.csv")), alpha+",2000,", true)
	expectText(t, string(fileBytes(t, out, "ranking.csv")), ",50,1000,1,1,50000,", true)
}

// busyMarket has a corporate action each day, dividends and several currencies, through two reviews of the CAC family.
func busyMarket(t *testing.T) madeUp {
	cac, err := pipelines.Load("cac")
	if err != nil {
		t.Fatal(err)
	}
	m := madeUp{"cac", t.TempDir()}
	options := simulate.Options{Seed: 2, Stocks: 170, FirstDay: calendar.NewDate(2025, 9, 1), History: 340, Days: 85, Actions: true}
	if err := simulate.Write(m.data, []*rules.Family{cac}, options); err != nil {
		t.Fatal(err)
	}
	return m.withFiles(t, map[string]string{"compositions.csv": ""})
}

func TestARunOnABacktestsCompositionsWritesTheSameFiles(t *testing.T) {
	byWeight := "index,date,isin,weight\nT,2025-03-04,US9900000012,30%\nT,2025-03-04,US9900000020,70%\n"
	for name, m := range map[string]madeUp{
		"equal":        caseFiles(t, "backtest/equal").withFiles(t, map[string]string{"start.csv": ""}),
		"from weights": reported("ignored-by-run").withFiles(t, map[string]string{"compositions.csv": byWeight}),
		"cac":          busyMarket(t),
	} {
		t.Run(name, func(t *testing.T) {
			_, tested := m.resultsOf(t, "backtest")
			loaded := m.withFiles(t, map[string]string{
				"compositions.csv": string(fileBytes(t, tested, "compositions.csv")),
				"start.csv":        string(fileBytes(t, tested, "start.csv")),
			})
			said, ran := loaded.resultsOf(t, runFlags()...)
			expectText(t, said, "not applied", false)
			for _, file := range []string{"closes.csv", "levels.csv", "adjustments.csv", "rejects.csv"} {
				if !bytes.Equal(fileBytes(t, tested, file), fileBytes(t, ran, file)) {
					t.Errorf("%s differs", file)
				}
			}
		})
	}
}

func TestFlagsStandInForStartCSV(t *testing.T) {
	m := caseFiles(t, "backtest/equal")
	_, out := m.withFiles(t, map[string]string{"start.csv": ""}).resultsOf(t, "backtest")
	e2e.LoadCase(t, "backtest/equal").CheckFolder(t, out)

	// The March review launches it. The case's closes of these two days are 990.538119 and 988.736953.
	_, out = m.resultsOf(t, "backtest", "--from", "2022-03-19", "--to", "2022-03-22", "--base", "100")
	if rows := e2e.ReadCSV(t, filepath.Join(out, "closes.csv")); len(rows) != 1 || fmt.Sprint(rows[0][:3]) != "[2022-03-22 TOP 99.82]" {
		t.Errorf("the closes are %v", rows)
	}

	result, out := m.outcomeOf(t, "backtest", "--from", "2022-02-01")
	expectText(t, result.Stderr, "review 2021-12, which would launch it, needs prices from 2021-11-19. They begin on 2022-02-01: add earlier ones, or start with --from 2022-03-18", true)
	if result.Exit != 1 || exists(out, "closes.csv") {
		t.Errorf("exit %d, or results were written", result.Exit)
	}
}

func TestALongHistoryOfSurvivorsGetsAWarning(t *testing.T) {
	pricesUntil := func(betasLast int) map[string]string {
		var prices strings.Builder
		prices.WriteString("date,isin,close\n")
		for day := calendar.NewDate(2025, 2, 3); day < calendar.NewDate(2027, 6, 1); day++ {
			if day.Weekday()%6 == 0 {
				continue
			}
			fmt.Fprintf(&prices, "%s,US9900000012,50\n", day)
			if day.UTC().Year() <= betasLast {
				fmt.Fprintf(&prices, "%s,US9900000020,50\n", day)
			}
		}
		return map[string]string{"prices.csv": prices.String()}
	}
	m := reported("ignored-by-run")
	m.pipeline = reported("shares-after-split").pipeline // It has no cap, which one stock could not meet.
	said, _ := m.withFiles(t, pricesUntil(2027)).resultsOf(t, "backtest")
	expectText(t, said, "survivorship bias", true)
	said, _ = m.withFiles(t, pricesUntil(2026)).resultsOf(t, "backtest")
	expectText(t, said, "survivorship bias", false)
	expectText(t, said, "no close in the 20 trading days to the cut-off", true)
	said, _ = m.withFiles(t, pricesUntil(2027)).resultsOf(t, "backtest", "--to", "2026-06-01")
	expectText(t, said, "survivorship bias", false)
}

func TestTheTemplateForEqualWeightsCombinesAndBacktests(t *testing.T) {
	dir := t.TempDir()
	expectText(t, e2e.MustDivisor(t, "init", dir, "--template", "equal-weight", "--template", "decrement").Stdout, "divisor backtest", true)
	_, out := madeUp{filepath.Join(dir, "pipeline.yaml"), filepath.Join(dir, "data")}.resultsOf(t, "backtest", "--strict")
	// 1015 on the eve, and then Alpha and Gamma in halves: × (43/42 + 10.2×2/20) / 2.
	expectText(t, string(fileBytes(t, out, "closes.csv")), "2026-03-06,BEST,1037.23,", true)
}
