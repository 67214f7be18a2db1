package review_test

import (
	"bytes"
	"encoding/csv"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/publish/report"
	"github.com/divisor-index/divisor/pipelines"
)

func written(t *testing.T, write func(io.Writer, *review.Result) error, o outcome) string {
	t.Helper()
	var text strings.Builder
	if err := write(&text, o.Result); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestRankingExplainsEveryCompany(t *testing.T) {
	w := ladder(t, "cac", december, 135)
	w.hold("PX1", 46)
	w.stocks[135].flags, w.stocks[46].float = "holding", "0.99"
	rows := must(csv.NewReader(strings.NewReader(written(t, report.Ranking, w.run()))).ReadAll())
	if len(rows) != 136 || slices.ContainsFunc(rows, func(row []string) bool { return row[7] == "" }) {
		t.Fatalf("%d rows, or one without a reason", len(rows))
	}
	for n, want := range map[int]map[string]string{
		46: {
			"isin": isin(46).String(), "position": "46", "outcome": "in", "index": "CN20", "previous_index": "PX1",
			"reason": "place 6 for CN20: within the first 15", "free_float": "0.99", "free_float_factor": "1",
			"capitalisation": "954000000", "turnover": "954000", "turnover_rank": "46", "velocity": "0.5", "status": "final",
		},
		135: {"position": "", "outcome": "out", "index": "", "reason": "it has the flag holding", "capitalisation": "865000000"},
	} {
		for column, value := range want {
			if got := rows[n][slices.Index(rows[0], column)]; got != value {
				t.Errorf("%s of %d is %q, want %q", column, n, got, value)
			}
		}
	}
	says(t, rows[46][slices.Index(rows[0], "notes")], "place 46 for PX1: beyond place 45")
}

func TestUsersTextStaysText(t *testing.T) {
	const markup = `=<script src=//a></script><img src=x>'`
	w := level(t, "cac", september, 1)
	w.stocks[1].name, w.stocks[1].sector = markup, markup
	w.write("decisions", "2025-09,PX1,#1,in,"+markup)
	w.write("holdings", "#1,"+markup+",holder,0.05")
	w.write("actions", "2025-09-18,#1,split,2,1")
	o := w.run()
	page := written(t, report.HTML, o)
	if found := regexp.MustCompile(`<script|<img|<link|url\(|href="[^#]|ZgotmplZ`).FindString(page); found != "" {
		t.Errorf("the page holds %q", found)
	}
	says(t, page, "=&lt;script src=//a&gt;")
	for _, cell := range slices.Concat(must(csv.NewReader(strings.NewReader(written(t, report.Ranking, o))).ReadAll())...) {
		if strings.HasPrefix(cell, "=") {
			t.Errorf("a spreadsheet would run %q", cell)
		}
	}
}

func TestPageShowsWeightsBeforeAndAfterCapping(t *testing.T) {
	w := level(t, "cac", september)
	w.weighAt(1, "3900") // half of PX1, in a sector with three others of 100
	w.stocks[1].name = "Giant"
	page := regexp.MustCompile(`(\s*<[^>]*>\s*)+`).ReplaceAllString(written(t, report.HTML, w.run()), "|")
	for _, part := range []string{"|Giant|50.00%|15.00%|", "|Sector 1|53.85%|21.54%|", "|PX1|CAC 40|40|0|0|35.00%|", "Near the buffer"} {
		says(t, page, part)
	}
	for _, s := range w.stocks {
		delete(s.rows, "2025-09-17")
	}
	says(t, written(t, report.HTML, w.run()), "Weights and caps use the closes of 2025-08-22")
}

func TestSameInputGivesTheSameFiles(t *testing.T) {
	w := pme(t, 25, 45)
	w.hold("CAPME", span(10, 45)...)
	dirs := []string{filepath.Join(t.TempDir(), "new", "folder"), t.TempDir()}
	for _, dir := range dirs {
		if err := report.Write(dir, w.run().Result); err != nil {
			t.Fatal(err)
		}
	}
	files := must(os.ReadDir(dirs[0]))
	if len(files) != 3 {
		t.Errorf("the results are %v", files)
	}
	for _, file := range files {
		if !bytes.Equal(must(os.ReadFile(filepath.Join(dirs[0], file.Name()))), must(os.ReadFile(filepath.Join(dirs[1], file.Name())))) {
			t.Errorf("%s differs between two runs", file.Name())
		}
	}
}

func TestCalendarOfAYear(t *testing.T) {
	var text strings.Builder
	if err := report.Calendar(&text, must(pipelines.Load("cac")), 2025); err != nil {
		t.Fatal(err)
	}
	for _, part := range []string{
		"255 trading days", "2025-04-18 Fri closed Good Friday", "2025-12-24 Wed half day, to 14:00",
		"2025-09 annual 2025-08-22", "2025-12 2025-11-21 2025-12-11 2025-12-17 2025-12-22",
	} {
		says(t, strings.Join(strings.Fields(text.String()), " "), part)
	}
}
