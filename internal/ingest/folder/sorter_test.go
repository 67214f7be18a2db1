package folder

import (
	"bufio"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
)

func TestSorterEqualsAStableSortInMemory(t *testing.T) {
	defer func(rows int) { batchRows = rows }(batchRows)
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		batchRows = 1 + random.IntN(40)
		var s sorter
		var want [][2]int
		for i := range random.IntN(300) {
			row := [2]int{i/10*int(seed%2) + random.IntN(1+int(seed%7)), i}
			want = append(want, row)
			s.add(key{major: int64(row[0])}, payload{}.withCount(i))
		}
		slices.SortStableFunc(want, func(a, b [2]int) int { return cmp.Compare(a[0], b[0]) })
		if err := s.finish(); err != nil {
			t.Fatal(err)
		}
		var readers sync.WaitGroup
		for range 2 {
			readers.Go(func() {
				var got [][2]int
				for row, err := range decoded(&s, false, func(k key, p payload) [2]int { return [2]int{int(k.major), p.count()} }) {
					if got = append(got, row); err != nil {
						t.Error(err)
					}
				}
				if !slices.Equal(got, want) {
					t.Errorf("seed %d: got %v, want %v", seed, got, want)
				}
			})
		}
		readers.Wait()
		if err := s.close(); err != nil {
			t.Fatal(err)
		}
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestAMissingTemporaryFolderIsAnError(t *testing.T) {
	defer func(rows int) { batchRows = rows }(batchRows)
	batchRows = 2
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
	if _, err := Read(sound.with(nil), Options{}); err == nil {
		t.Error("rows were lost without an error")
	}
}

// benchmarkRead times reading a file and then going through it once.
func benchmarkRead(b *testing.B, name, header string, rows int, row func(int) string) {
	dir := b.TempDir()
	file, err := os.Create(filepath.Join(dir, name))
	if err != nil {
		b.Fatal(err)
	}
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, header)
	for i := range rows {
		fmt.Fprintln(out, row(i))
	}
	if err := cmp.Or(out.Flush(), file.Close()); err != nil {
		b.Fatal(err)
	}
	options := cac(b)
	options.Partial = true
	for b.Loop() {
		data, seen := mustRead(b, os.DirFS(dir), options), 0
		for _, err := range data.Prices() {
			if seen++; err != nil {
				b.Fatal(err)
			}
		}
		for _, err := range data.Quotes() {
			if seen++; err != nil {
				b.Fatal(err)
			}
		}
		if seen != rows {
			b.Fatalf("%d rows of %d", seen, rows)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
}

func stockNumber(n int) market.ISIN { return market.NewISIN(fmt.Sprintf("FR99%07d", n)) }

func BenchmarkTrades(b *testing.B) {
	open := calendar.NewDate(2026, time.March, 27).At(9*time.Hour, Paris).Time().In(Paris)
	benchmarkRead(b, "trades.csv", "time,isin,price,quantity,kind", 2_000_000, func(i int) string {
		at := open.Add(time.Duration(i) * 15 * time.Millisecond).Format("2006-01-02T15:04:05.000Z07:00")
		return fmt.Sprintf("%s,%s,%d.%03d,%d,trade", at, stockNumber(i*7%1000), 50+i%40, i%997, 1+i%500)
	})
}

// BenchmarkPrices has the rows stock by stock, so that they must all be sorted.
func BenchmarkPrices(b *testing.B) {
	days := []calendar.Date{calendar.NewDate(2024, time.January, 2)}
	for market := builtIn(b, "cac").Calendar; len(days) < 500; {
		days = append(days, market.Next(days[len(days)-1]))
	}
	benchmarkRead(b, "prices.csv", "date,isin,close,volume,turnover", 2_500_000, func(i int) string {
		return fmt.Sprintf("%s,%s,%d.%02d,%d,%d", days[i%500], stockNumber(i/500), 100+i%7, i%97, 1000+i, 100_000+i)
	})
}
