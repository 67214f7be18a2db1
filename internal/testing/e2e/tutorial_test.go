package e2e_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/starter"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
)

// downloads is a made-up market of 40 stocks, from 2019 to 2025. Each third one splits 2 for 1 in its middle.
type downloads struct {
	family *rules.Family
	days   []calendar.Date
	closes [40]map[calendar.Date]float64 // adjusted for the split, as Yahoo's are
}

var (
	splitDay    = calendar.NewDate(2022, time.July, 12)
	holdingsDay = calendar.NewDate(2025, time.January, 31)
)

func tickerOf(stock int) string { return fmt.Sprintf("ZZ%c%c", 'A'+stock/10, 'A'+stock%10) }

// sharesOf is a company's shares after any split. The fund holds a thousandth of them.
func sharesOf(stock int) float64 { return float64(40_000_000_000 / (stock + 2) / 1000 * 1000) }

func newDownloads(t *testing.T) *downloads {
	dir := t.TempDir()
	if err := starter.WriteRules(dir, "equal"); err != nil {
		t.Fatal(err)
	}
	family, err := pipelines.Load(filepath.Join(dir, "pipeline.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	d := &downloads{family: family}
	for date := calendar.NewDate(2019, time.January, 2); date <= calendar.NewDate(2025, time.March, 31); date = family.Calendar.Next(date) {
		d.days = append(d.days, date)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for stock := range d.closes {
		d.closes[stock] = map[calendar.Date]float64{}
		cents := int64(5000)
		for _, date := range d.days {
			cents += cents * (random.Int64N(501) - 246) / 10_000
			d.closes[stock][date] = float64(cents) / 100
		}
	}
	return d
}

// history is a stock's file as yfinance saves it, with a dividend of 0.25 every 63 days.
func (d *downloads) history(stock int) string {
	var rows []string
	adjustment := 1.0
	for i, date := range slices.Backward(d.days) {
		var dividend, split float64
		if i%63 == 20+stock {
			dividend = 0.25
		}
		if date == splitDay && stock%3 == 0 {
			split = 2
		}
		price := d.closes[stock][date]
		stamp := date.At(0, d.family.Zone).Time().In(d.family.Zone).Format("2006-01-02 15:04:05-07:00")
		rows = append(rows, fmt.Sprintf("%s,%[2]v,%[2]v,%[2]v,%[2]v,%v,100000,%v,%v\n",
			stamp, float64(float32(price)), float64(float32(price*adjustment)), dividend, split))
		if dividend > 0 {
			adjustment *= 1 - dividend/d.closes[stock][d.days[i-1]]
		}
	}
	slices.Reverse(rows)
	return "Date,Open,High,Low,Close,Adj Close,Volume,Dividends,Stock Splits\n" + strings.Join(rows, "")
}

// value is that of the first stocks, each held in some number, at a day's closes.
func (d *downloads) value(stocks int, held func(stock int) float64, date calendar.Date) (sum float64) {
	for stock := range stocks {
		sum += held(stock) * d.closes[stock][date]
	}
	return sum
}

// write saves the files that the tutorial names.
func (d *downloads) write(t *testing.T, dir string) {
	files := map[string]string{
		"companies.csv": "ticker,name,currency,shares,shares_date\n",
		"published.csv": "Date,Close\n",
		"holdings.csv":  "Made-up Fund\nFund Holdings as of,\"Jan 31, 2025\"\n \nTicker,Name,Sector,Asset Class,Weight (%),Quantity,Currency\n",
	}
	for stock := range d.closes {
		ticker := tickerOf(stock)
		files["yahoo/"+ticker+".csv"] = d.history(stock)
		if stock < 10 {
			files["ten/"+ticker+".csv"] = files["yahoo/"+ticker+".csv"]
		}
		files["companies.csv"] += fmt.Sprintf("%s,%[1]s Inc,USD,%.0f,2025-03-31\n", ticker, sharesOf(stock))
		weight := 99.9 * sharesOf(stock) * d.closes[stock][holdingsDay] / d.value(len(d.closes), sharesOf, holdingsDay)
		files["holdings.csv"] += fmt.Sprintf("%s,%[1]s INC,Sector %d,Equity,%.2f,%.0f,USD\n", ticker, stock%5+1, weight, sharesOf(stock)/1000)
	}
	files["holdings.csv"] += "USD,USD CASH,Cash,Cash,0.10,100,USD\n \n\"Holdings may change.\"\n"
	for _, date := range d.days {
		files["published.csv"] += fmt.Sprintf("%s,%.2f\n", date, d.value(len(d.closes), sharesOf, date)/1e9)
	}
	for name, text := range files {
		path := filepath.Join(dir, "downloads", name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// equalWeight chains the returns of ten stocks, held in equal values at each review's weighting day.
func (d *downloads) equalWeight(t *testing.T) float64 {
	level := 1000.0
	end := d.days[len(d.days)-1]
	for quarter := 24; quarter >= 0; quarter-- {
		schedule, err := d.family.Schedule(2019+quarter/4, time.Month(3+quarter%4*3))
		if err != nil {
			t.Fatal(err)
		}
		held := func(stock int) float64 { return 1 / d.closes[stock][schedule.Weighting] }
		eve := d.family.Calendar.Previous(schedule.Effective())
		level *= d.value(10, held, end) / d.value(10, held, eve)
		end = eve
	}
	return level
}

func checkLastClose(t *testing.T, out, index string, want float64) {
	t.Helper()
	var got float64
	for _, row := range e2e.ReadCSV(t, filepath.Join(out, "closes.csv")) {
		if row[1] == index {
			got, _ = strconv.ParseFloat(row[2], 64)
		}
	}
	if math.Abs(got-want) > 0.006 {
		t.Errorf("%s ends at %.2f, want %.4f", index, got, want)
	}
}

func TestTutorial(t *testing.T) {
	dir := t.TempDir()
	d := newDownloads(t)
	d.write(t, dir)
	followPage(t, "docs/tutorial.md", dir)

	checkLastClose(t, filepath.Join(dir, "equal", "out"), "EQUAL", d.equalWeight(t))
	growth := d.value(len(d.closes), sharesOf, d.days[len(d.days)-1]) / d.value(len(d.closes), sharesOf, holdingsDay)
	checkLastClose(t, filepath.Join(dir, "fund", "out"), "FUND", 1000*growth)
	d.checkTop25(t, filepath.Join(dir, "top", "out"))
}

// checkTop25 holds each of the 25 reviews to its size, to its cap, and to the shares that the companies had then.
func (d *downloads) checkTop25(t *testing.T, out string) {
	stocks := map[string]int{}
	for stock := range d.closes {
		stocks[tickerOf(stock)] = stock
	}
	rows := e2e.ReadCSV(t, filepath.Join(out, "compositions.csv"))
	rows = slices.DeleteFunc(rows, func(row []string) bool { return row[0] != "TOP25" })
	if len(rows) != 25*25 {
		t.Fatalf("the compositions have %d rows", len(rows))
	}
	for quarter, members := range slices.Collect(slices.Chunk(rows, 25)) {
		schedule, _ := d.family.Schedule(2019+quarter/4, time.Month(3+quarter%4*3)) // equalWeight checks it.
		var largest, sum float64
		for _, row := range members {
			stock := stocks[row[2]]
			shares := sharesOf(stock)
			if stock%3 == 0 && schedule.Effective() < splitDay {
				shares /= 2
			}
			if row[1] != schedule.Effective().String() || row[3] != fmt.Sprintf("%.0f", shares) {
				t.Fatalf("review %s has %v, want %.0f shares", schedule.Name, row, shares)
			}
			capping, _ := strconv.ParseFloat(row[5], 64)
			value := sharesOf(stock) * capping * d.closes[stock][schedule.Weighting]
			largest = max(largest, value)
			sum += value
		}
		if math.Abs(largest/sum-0.1) > 1e-9 {
			t.Errorf("the largest weight of review %s is %v", schedule.Name, largest/sum)
		}
	}
}

var jobBlock = regexp.MustCompile("(?s)```sh\n(divisor init \\w+ --rules .*?)```")

func TestEachJobOfTheTutorialTakesAtMostFiveCommands(t *testing.T) {
	jobs := jobBlock.FindAllStringSubmatch(page(t, "docs/tutorial.md"), -1)
	if len(jobs) != 3 {
		t.Fatalf("there are %d jobs", len(jobs))
	}
	for _, job := range jobs {
		if strings.Count(job[1], "\n") > 5 || strings.ContainsAny(job[1], ";&|") {
			t.Errorf("this is more than five commands:\n%s", job[1])
		}
	}
}
