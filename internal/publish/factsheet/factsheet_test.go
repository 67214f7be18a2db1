package factsheet

import (
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/internal/publish/history"
	"github.com/divisor-index/divisor/schemas"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// familyOf returns a family of some indices, as a pipeline file lists them.
func familyOf(indices string) *rules.Family {
	const head = "family: own\ncurrency: EUR\ntime_zone: Europe/Paris\nsession: {open: '09:00', end: '17:30'}\nindices:\n"
	family, err := rules.Parse("own.yaml", []byte(head+indices))
	if err != nil {
		panic(err)
	}
	return family
}

func historyOf(indices string, closes map[string]series) *history.History {
	h := &history.History{Family: familyOf(indices), Backtest: true}
	for code, s := range closes {
		for i, p := range s[1:] {
			h.Closes = append(h.Closes, schemas.Close{
				Index: code, Status: schemas.StatusClosing, Decimals: 2,
				Date: p.Date, Close: p.Level, Unrounded: p.Level, PreviousDate: s[i].Date, Previous: s[i].Level,
			})
		}
	}
	return h
}

func htmlOf(t testing.TB, h *history.History, published *Published) string {
	t.Helper()
	var text strings.Builder
	check(t, Sheet{Histories: []*history.History{h}, Published: published}.HTML(&text))
	return text.String()
}

var tag = regexp.MustCompile(`(?s)<style>.*?</style>|<[^>]*>`)

// says checks the words of a page.
func says(t *testing.T, page string, phrases ...string) {
	t.Helper()
	text := strings.Join(strings.Fields(html.UnescapeString(tag.ReplaceAllString(page, " "))), " ")
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("the page lacks %q:\n%.3000s", phrase, text)
		}
	}
}

func reviewOn(date string, index history.Index) history.Review {
	return history.Review{Schedule: rules.Schedule{Steps: []calendar.Date{dateOf(date)}}, Indices: []history.Index{index}}
}

func member(name, sector, weight string) history.Member {
	return history.Member{Stock: history.Stock{Name: name, Sector: sector}, Weight: decimal.RequireFromString(weight)}
}

func TestPage(t *testing.T) {
	h := historyOf(`
- {code: A, name: Alpha}
- {code: AG, kind: gross, underlying: A}
- {code: AP, kind: dividend_points, underlying: A, reset: {month: december, day: third friday}}`, map[string]series{
		"A":  seriesOf("2020-12-31 1000  2021-12-31 1250  2022-12-30 1000  2023-12-29 1100  2024-12-31 1464.10"),
		"AG": seriesOf("2022-06-30 1000  2022-12-30 900  2023-12-29 1080  2024-12-31 1620"),
		"AP": seriesOf("2023-12-29 0  2024-12-31 31.5"),
	})
	h.Closes[0].Status = schemas.StatusIndicative
	h.Warnings = []string{"no stock ever stops trading"}
	h.Reviews = []history.Review{
		reviewOn("2021-01-01", history.Index{Code: "A", Launch: true, Turnover: whole(1)}),
		reviewOn("2022-03-21", history.Index{Code: "A", Turnover: decimal.New(3, -1)}),
		reviewOn("2023-03-20", history.Index{
			Code: "A", Turnover: decimal.New(1, -1), Members: make([]history.Member, 3),
			Entries: []history.Move{{Stock: history.Stock{Name: "New"}, Reason: "place 1"}},
			Exits:   []history.Move{{Stock: history.Stock{Name: "Old"}, Reason: "place 9"}},
		}),
	}
	h.Portfolios = map[string]history.Portfolio{"A": {Members: []history.Member{
		member("Small", "banks", "0.25"), member("Large", "Oil", "0.4"), member("New", "Banks", "0.35"),
	}}}
	says(t, htmlOf(t, h, nil),
		"This history is a back-test.", "31 Dec 2020 to 31 Dec 2024", "1 close(s) are indicative", "no stock ever stops trading",
		"Return a year +10.00%", "Turnover a year 10.00%",
		"A Price, EUR – −20.00% 31 Dec 2021 30 Dec 2022 31 Dec 2024",
		"2024 +33.10% +50.00% – 0.00% 2023 +10.00% +20.00% – 0.00% 2022 −20.00% – – −20.00% 2021 +25.00% –",
		"AP Dividend points, EUR 31.50 A count of points has no return",
		"Large 40.00% New 35.00% Small 25.00%", "Banks 60.00% Oil 40.00%",
		"20 Mar 2023 3 10.00% New Old")
}

func TestARunNamesTheReviewsThatItDidNotApply(t *testing.T) {
	h := historyOf("- {code: A}", map[string]series{"A": walk(1, "2024-01-01", 2)})
	h.Backtest = false
	h.Unapplied = []string{"2024-03", "2024-06"}
	page := htmlOf(t, h, &Published{Name: "other.csv", Index: "A", closes: walk(1, "2025-01-01", 2)})
	says(t, page, "2 review(s) of own in this period were not applied", "2024-03, 2024-06", "other.csv shares fewer than 2 dates with A")
	if strings.Contains(page, "back-test") {
		t.Error("a run's page speaks of a back-test")
	}
	h.Closes = nil
	says(t, htmlOf(t, h, nil), "No index has a close.")
}

func TestAReverseSplitIsNoReturnAndASeriesEndsAtZero(t *testing.T) {
	h := historyOf("- {code: A}", map[string]series{"A": seriesOf("2024-01-01 10  2024-01-02 8  2024-01-03 9000  2024-01-04 0  2024-01-05 0")})
	h.Closes[1].Previous = whole(8000)
	s := recordOf(h.Family.Index("A"), closesOf(h)["A"]).series
	equal(t, "the return", s[:3].totalReturn(), "-0.1")
	says(t, htmlOf(t, h, nil), "Return −100.00%")
}

func TestPageSaysWhatItLeavesOut(t *testing.T) {
	var indices strings.Builder
	closes := map[string]series{}
	for i := range limits.FactsheetIndices + 3 {
		fmt.Fprintf(&indices, "- {code: P%d}\n- {code: G%d, kind: gross, underlying: P0}\n", i, i)
		closes[fmt.Sprint("P", i)] = walk(1, "2024-01-01", 3)
		closes[fmt.Sprint("G", i)] = walk(2, "2024-01-01", 3)
	}
	h := historyOf(indices.String(), closes)
	h.Doubts = make([]string, limits.FactsheetDoubts+7)
	h.Portfolios = map[string]history.Portfolio{"P0": {Members: make([]history.Member, limits.FactsheetMembers+5)}}
	h.Reviews = []history.Review{reviewOn("2024-01-02", history.Index{Code: "P0", Exits: make([]history.Move, limits.FactsheetMoves+9)})}
	says(t, htmlOf(t, h, nil), "3 more price indices", "12 more versions", "and 7 more", "5 smaller ones", "and 9 more")
	for _, code := range []string{"P22", "G22"} {
		says(t, htmlOf(t, h, &Published{Name: "Big_50.csv", Index: code, closes: closes["P0"]}), code+" against Big 50")
	}
}

func TestReadPublished(t *testing.T) {
	for text, want := range map[string]string{
		"Name,Other\nDate,Close\n2024-01-03,110\n2024-01-02,100\n2024-01-04,null\n": "0.1 [x.csv: 1 row(s) with no close are left out]",
		"Date;Level\n30/01/2024;1 000,5\n31/01/2024;2 001,0\n":                      "1 []",
		"date,close\n2024-01-02,100\n2024-01-02,101\n":                              "x.csv:3: close \"101\" is a second close for 2024-01-02",
		"date,close\n2024-01-02,100\n2024-01-03,0\n":                                "x.csv:3: close \"0\" is not above 0",
		"date,close\n2024-01-02,100\n":                                              "has 1 close(s)",
		"date,volume\n2024-01-02,100\n":                                             "close",
	} {
		path := filepath.Join(t.TempDir(), "x.csv")
		check(t, os.WriteFile(path, []byte(text), 0o600))
		published, err := ReadPublished(path, "A", table.Options{})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(published.closes.totalReturn(), published.Notices)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestReadTheCAC40(t *testing.T) {
	shared := os.Getenv("DIVISOR_SHARED")
	if shared == "" {
		t.Skip("DIVISOR_SHARED is not set")
	}
	published, err := ReadPublished(filepath.Join(shared, "samples", "CAC_40_Price_Return.csv"), "PX1", table.Options{})
	check(t, err)
	// The fall of 2008 is on public record.
	equal(t, "2008", published.closes.inYear(2008).totalReturn().Round(3), "-0.427")
	if published.CheckPeriod(dateOf("1980-01-01"), dateOf("1988-01-04")) == nil {
		t.Error("one shared day is taken for a period")
	}
}

// BenchmarkLargestPage writes 20 years of as many indices as a page shows.
func BenchmarkLargestPage(b *testing.B) {
	var indices strings.Builder
	closes := map[string]series{}
	for i := range limits.FactsheetIndices {
		fmt.Fprintf(&indices, "- {code: P%d}\n", i)
		closes[fmt.Sprint("P", i)] = walk(uint64(i), "2005-01-03", 5220)
		for j := 1; j < limits.FactsheetVersions; j++ {
			fmt.Fprintf(&indices, "- {code: P%dG%d, kind: gross, underlying: P%d}\n", i, j, i)
			closes[fmt.Sprintf("P%dG%d", i, j)] = closes[fmt.Sprint("P", i)]
		}
	}
	h := historyOf(indices.String(), closes)
	for b.Loop() {
		b.ReportMetric(float64(len(htmlOf(b, h, nil))), "bytes/page")
	}
}
