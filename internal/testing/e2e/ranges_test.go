package e2e_test

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/schemas"
)

// twoStocks is a family with a level every half hour. A weighs 40% of it, so at 100 times its price 1000 becomes 40600.
const twoStocks = `family: two
currency: EUR
time_zone: Europe/Paris
session: {interval: 30m, open: "09:00", end: "17:30", closing: "17:40"}
opening: {rule: first, reference_levels: [confirmed]}
jumps: {band: 25%%, indicative: %t}
indices:
  - {code: P, name: P}
  - {code: G, name: G, kind: gross, underlying: P}
  - {code: D, name: D, kind: decrement, underlying: G, rate: 5%%}
`

var stockNames = strings.NewReplacer(",A,", ",FR9900000012,", ",B,", ",FR9900000020,")

// tradesFile takes rows with A and B for the stocks, and a day of March 2025 for the date.
func tradesFile(rows ...string) string {
	text := "time,isin,price,kind\n"
	for _, row := range slices.Sorted(slices.Values(rows)) {
		text += "2025-03-" + stockNames.Replace(row) + "\n"
	}
	return text
}

// twoDays returns two days of trading with some more trades. A does not trade at the second day's opening.
func twoDays(t *testing.T, marksJumps bool, more []string) madeUp {
	trades := []string{
		"04T09:10:00,A,101,trade", "04T09:10:00,B,61,trade", "04T11:10:00,A,99,trade", "04T13:10:00,B,58,trade", "04T15:10:00,A,102,trade",
		"05T09:10:00,B,59,trade", "05T11:10:00,A,103,trade", "05T11:40:00,A,104,trade", "05T12:10:00,A,103.5,trade",
	}
	dir := folderOf(t, map[string]string{
		"instruments.csv":  "isin,name,currency,market,country\nFR9900000012,A,EUR,XPAR,FR\nFR9900000020,B,EUR,XPAR,FR\n",
		"start.csv":        "index,date,level\nP,2025-03-03,1000\nG,2025-03-03,2000\nD,2025-03-03,500\n",
		"compositions.csv": stockNames.Replace("index,date,isin,shares\nP,2025-03-04,A,400\nP,2025-03-04,B,1000\n"),
		"prices.csv":       stockNames.Replace("date,isin,close\n2025-03-03,A,100\n2025-03-03,B,60\n"),
		"trades.csv":       tradesFile(slices.Concat(trades, more)...),
	})
	pipeline := folderOf(t, map[string]string{"two.yaml": fmt.Sprintf(twoStocks, marksJumps)})
	return madeUp{filepath.Join(pipeline, "two.yaml"), dir}
}

// rangesOfRun gives each close's figures as `divisor run` writes them.
func rangesOfRun(t *testing.T, m madeUp) map[string]string {
	out := filepath.Join(t.TempDir(), "out")
	e2e.MustDivisor(t, slices.Concat(runFlags(), []string{"--pipeline", m.pipeline, "--data", m.data, "--out", out})...)
	figures := map[string]string{}
	for _, row := range e2e.ReadCSV(t, filepath.Join(out, "closes.csv")) { // date, index, close, open, high, low, reference_open
		figures[row[1]+" "+row[0]] = strings.Join([]string{row[3], row[4], row[5], row[2], row[6]}, " ")
	}
	return figures
}

// publishedRanges gives the same figures of each close at its highest revision.
func publishedRanges(d *e2e.Deployment) map[string]string {
	figures := map[string]string{}
	for _, c := range e2e.Read[schemas.Close](d, core.Closes) {
		figures[fmt.Sprint(c.Index, " ", c.Date)] = strings.Join([]string{
			c.Open.Decimal.StringFixed(2), c.High.Decimal.StringFixed(2), c.Low.Decimal.StringFixed(2), c.Close.StringFixed(2), c.ReferenceOpen.Decimal.StringFixed(2),
		}, " ")
	}
	return figures
}

func TestACorrectionRestatesOpenHighAndLowAsAFreshRunGivesThem(t *testing.T) {
	type files = map[string]string
	for name, c := range map[string]struct {
		marksJumps   bool
		wrong, right []string // trades beside the usual ones
		corrections  []files
		says         string
	}{
		"a trade at 100 times its price": {
			wrong:       []string{"04T10:10:00,A,10000,trade"},
			corrections: []files{{"trades.csv": tradesFile("04T10:10:00,A,10000,cancel")}},
			says:        "40610.00",
		},
		"one that was marked, and made the close and the next open": {
			marksJumps:  true,
			wrong:       []string{"04T16:10:00,A,10000,trade"},
			right:       []string{"04T16:10:00,A,110,trade"},
			corrections: []files{{"trades.csv": tradesFile("04T16:10:00,A,10000,cancel") + "2025-03-04T16:10:00,FR9900000012,110,trade\n"}},
		},
		"one that only a right close gives away": {
			wrong:       []string{"04T16:10:00,A,10000,trade"},
			corrections: []files{{"prices.csv": "date,isin,close\n2025-03-04,FR9900000012,102\n"}},
			says:        "is cancelled too",
		},
		"one that the feed cancelled, and then the opening trade": {
			wrong: []string{"04T09:05:00,B,66,open", "04T09:20:00,A,90,trade", "04T10:05:00,A,90,cancel"},
			corrections: []files{
				{"trades.csv": tradesFile("04T10:05:00,A,90,cancel")},
				{"trades.csv": tradesFile("04T09:05:00,B,66,cancel")},
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := twoDays(t, c.marksJumps, c.wrong).deploy(t)
			want := rangesOfRun(t, twoDays(t, c.marksJumps, c.right))
			if len(want) != 6 || maps.Equal(publishedRanges(d), want) {
				t.Fatalf("there is nothing to correct in %v", want)
			}
			said := ""
			for _, rows := range c.corrections {
				said += e2e.MustDivisor(t, onDeployment(d, "correct", "--data", folderOf(t, rows), "--by", "Desk", "--reason", "A wrong trade", "--yes")...).Stdout
			}
			if got := publishedRanges(d); !maps.Equal(got, want) {
				t.Errorf("open, high, low, close and reference open:\n got %v\nwant %v", got, want)
			}
			if !strings.Contains(said, c.says) {
				t.Errorf("nothing is said of %s:\n%s", c.says, said)
			}
			t.Log(said)
			e2e.MustDivisor(t, onDeployment(d, "audit")...)
		})
	}
}
