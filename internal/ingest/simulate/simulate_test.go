package simulate

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/pipelines"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func families() []*rules.Family {
	return []*rules.Family{must(pipelines.Load("cac")), must(pipelines.Load("cac-pme"))}
}

func written(t *testing.T, options Options) string {
	dir := t.TempDir()
	if err := Write(dir, families(), options); err != nil {
		t.Fatal(err)
	}
	return dir
}

func readBack(t *testing.T, dir string) *folder.Data {
	data, err := folder.Read(os.DirFS(dir), folder.Options{Families: families()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { data.Close() })
	if len(data.Warnings) > 0 {
		t.Errorf("warnings: %q", data.Warnings)
	}
	return data
}

func TestSampleDrivesEveryIndexAndNestsAsTheFamilyDoes(t *testing.T) {
	dir := must(Sample(families()))
	defer os.RemoveAll(dir)
	data := readBack(t, dir)
	if len(data.Starts) != 29 || len(data.TradeDays) != 1 {
		t.Errorf("%d starts and %d days with trades", len(data.Starts), len(data.TradeDays))
	}
	members := map[string][]market.ISIN{}
	for _, c := range data.Compositions {
		members[c.Index] = nil
		for _, m := range c.Members {
			members[c.Index] = append(members[c.Index], m.ISIN)
		}
	}
	for index, size := range map[string]int{"PX1": 40, "CN20": 20, "CACMD": 60, "CACLG": 60, "PX4": 120, "CACS": 80, "CACT": 200} {
		if len(members[index]) != size {
			t.Errorf("%s has %d constituents, want %d", index, len(members[index]), size)
		}
	}
	if union := slices.SortedFunc(slices.Values(slices.Concat(members["PX1"], members["CN20"])), market.ISIN.Compare); !slices.Equal(union, members["CACLG"]) {
		t.Error("CACLG is not PX1 and CN20")
	}
}

func TestTheSeedAloneDecidesTheBytes(t *testing.T) {
	options := Options{Seed: 7, Stocks: 20, Days: 3, TradesPerDay: 500, Actions: true}
	first, again := written(t, options), written(t, options)
	options.Seed++
	other := written(t, options)
	content := func(dir, name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }
	for _, entry := range must(os.ReadDir(first)) {
		if content(first, entry.Name()) != content(again, entry.Name()) {
			t.Errorf("%s differs under one seed", entry.Name())
		}
	}
	if content(first, "trades.csv") == content(other, "trades.csv") {
		t.Error("two seeds give the same trades")
	}
	if err := Write(first, families(), options); !os.IsExist(err) || content(first, "trades.csv") != content(again, "trades.csv") {
		t.Errorf("writing over a folder: %v", err)
	}
}

func TestEveryActionIsValid(t *testing.T) {
	for _, stocks := range []int{MinStocks, 9, 60} {
		data := readBack(t, written(t, Options{Seed: 3, Stocks: stocks, Days: 150, History: 5, Actions: true}))
		for _, action := range rota {
			if stocks == 60 && !slices.ContainsFunc(data.Events, func(e domain.Event) bool { return e.Action == action }) {
				t.Errorf("no %s in 150 days", action)
			}
		}
	}
}

func TestTicksAreInOrderAndEndAtTheCloses(t *testing.T) {
	// The second day, 24 December, is a half day.
	options := Options{Stocks: 30, FirstDay: calendar.NewDate(2026, 12, 23), TradesPerDay: 1000}
	heard, unheard := must(New(families(), options)), must(New(families(), options))
	heard.Next()
	unheard.Next()
	for range 2 {
		day, last, kinds := heard.Next(), map[market.ISIN]domain.Quote{}, map[string]int{}
		at := day.Open
		for tick := range day.Ticks() {
			if tick.Time < at || tick.Time >= day.Closing {
				t.Fatalf("a tick at %s follows one at %s", tick.Time, at)
			}
			if at = tick.Time; tick.IsRate() {
				kinds[string(tick.Rate.Kind)]++
			} else {
				kinds[tick.Quote.Kind.String()]++
				last[tick.Quote.ISIN] = tick.Quote
			}
		}
		if kinds["trade"] != 1000 || kinds["open"] != 30 || kinds["close"] != 30 || kinds["fix"] != 2 || kinds["ecb"] != 2 {
			t.Errorf("%s: %v", day.Date, kinds)
		}
		for _, c := range unheard.Next().Closes() {
			if last[c.ISIN].Price != c.Price {
				t.Errorf("%s closes at %s, and last traded at %s", c.ISIN, c.Price, last[c.ISIN].Price)
			}
		}
	}
}

func TestThirtyYearsStayPlausible(t *testing.T) {
	m := must(New(families(), Options{Seed: 5, FirstDay: calendar.NewDate(1996, 1, 2), Days: 7650, Actions: true}))
	for range 7650 {
		m.Next()
	}
	count := 0
	for s := range m.trading() {
		if count++; s.inEuros(s.price) < priceUnit/10 || s.inEuros(s.price) > 5000*priceUnit || s.shares < 1000 {
			t.Errorf("%s ends with %d shares at %d ten-thousandths", s.Name, s.shares, s.price)
		}
	}
	if count < 199 {
		t.Errorf("%d of 200 stocks are left", count)
	}
}

func TestOptionsOutOfBoundsAreRefused(t *testing.T) {
	for _, options := range []Options{{Stocks: 1}, {Days: -1}, {TradesPerDay: -1}, {History: 20_000}, {FirstDay: calendar.NewDate(2199, 12, 30)}} {
		if _, err := New(families(), options); err == nil {
			t.Errorf("%+v was accepted", options)
		}
	}
}

func BenchmarkWriteAMillionTrades(b *testing.B) {
	for b.Loop() {
		if err := Write(b.TempDir(), families(), Options{Stocks: 1000, Days: 1, TradesPerDay: 1_000_000}); err != nil {
			b.Fatal(err)
		}
	}
}
