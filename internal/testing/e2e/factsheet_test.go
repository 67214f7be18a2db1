package e2e_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/divisor-index/divisor/internal/testing/e2e"
)

const hostileName = `</title><script>hacked=1</script><img src=x onerror=hacked=1>WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW`

// factsheetFolder writes an index of two stocks, whose review of March has no composition. It returns the flags that name it.
// 100 shares of each at 10 and 30 make 1000 points. At the last close they are worth 30 and 20, and 1250 points.
func factsheetFolder(t *testing.T) (dir string, flags []string) {
	dir = t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "data"), 0o777); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"pipeline.yaml": "family: own\ncurrency: EUR\ntime_zone: Europe/Paris\nsession: {open: '09:00', end: '17:30'}\n" +
			"indices: [{code: TWO, name: '" + hostileName + "'}]\nreview: {selection: [{index: TWO, size: 2}]}\n",
		"data/instruments.csv":  "ticker,name,currency,sector\nAAA," + hostileName + ",EUR," + hostileName + "\nBBB,Beta,EUR,Banks\n",
		"data/start.csv":        "index,date,level\nTWO,2026-03-16,1000\n",
		"data/compositions.csv": "index,date,ticker,shares\nTWO,2026-03-17,AAA,100\nTWO,2026-03-17,BBB,100\n",
		"data/prices.csv":       "date,ticker,close\n2026-03-16,AAA,10\n2026-03-16,BBB,30\n2026-03-25,AAA,30\n2026-03-25,BBB,20\n",
		"<b>other.csv":          "Date,Close\n2026-03-16,50\n2026-03-25,55\n",
		"old.csv":               "Date,Close\n2020-03-16,50\n2020-03-25,55\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir, []string{"--pipeline", filepath.Join(dir, "pipeline.yaml"), "--data", filepath.Join(dir, "data"), "--out", filepath.Join(dir, "out")}
}

func TestARunsFactsheetInABrowser(t *testing.T) {
	dir, flags := factsheetFolder(t)
	e2e.MustDivisor(t, append([]string{"run", "--factsheet", "--compare", filepath.Join(dir, "<b>other.csv")}, flags...)...)
	if _, err := os.Stat(filepath.Join(dir, "out", "daily")); err == nil {
		t.Error("daily files were written")
	}
	browser := e2e.Browser(t)
	for _, width := range []int64{1280, 360} {
		err := chromedp.Do(browser, chromedp.EmulateViewport(width, 800), chromedp.Navigate("file://"+filepath.Join(dir, "out", "factsheet.html")))
		if err != nil {
			t.Fatal(err)
		}
		text, err := chromedp.Run(browser, chromedp.Evaluate[string](`[
			document.body.innerText.replace(/\s+/g, " "),
			"foreign elements: " + document.querySelectorAll("script, img, b, link, [src]").length,
			"overflow: " + (document.documentElement.scrollWidth - document.documentElement.clientWidth),
			"drawn: " + (document.querySelector("polyline").getBoundingClientRect().width > innerWidth / 2),
		].join("\n")`))
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range []string{
			"1 review(s) of own in this period were not applied", "1,250.00", hostileName + " 60.00% Beta 40.00%", "on 25 Mar 2026",
			"TWO against <b>other", "+15.00 pp", "foreign elements: 0", "overflow: 0", "drawn: true",
		} {
			if !strings.Contains(text, want) {
				t.Errorf("at a width of %d the page lacks %q:\n%s", width, want, text)
			}
		}
	}
}

func TestAWrongComparisonIsRefusedBeforeAnythingIsWritten(t *testing.T) {
	dir, flags := factsheetFolder(t)
	old := filepath.Join(dir, "old.csv")
	for _, c := range []struct {
		args []string
		exit int
		says string
	}{
		{[]string{"run", "--compare", old}, 2, "--compare needs --factsheet"},
		{[]string{"backtest", "--compare-with", "TWO"}, 2, "--compare-with needs --compare"},
		{[]string{"backtest", "--compare", old, "--compare-with", "ONE"}, 1, "none of the indices with returns: TWO"},
		{[]string{"backtest", "--compare", old}, 1, "old.csv runs from 2020-03-16 to 2020-03-25"},
		{[]string{"backtest", "--compare", old + "x"}, 1, "no such file"},
	} {
		if got := e2e.Divisor(t, append(c.args, flags...)...); got.Exit != c.exit || !strings.Contains(got.Stderr, c.says) {
			t.Errorf("%v: exit %d, %s", c.args, got.Exit, got.Stderr)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "out")); err == nil {
		t.Error("results were written")
	}
}
