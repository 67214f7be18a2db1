package calendar_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/pipelines"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func date(text string) calendar.Date { return must(calendar.ParseDate(text)) }

func paris() *rules.Family { return must(pipelines.Load("cac")) }

func TestKindsOfDay(t *testing.T) {
	days := paris().Calendar
	for day, want := range map[string]string{
		"2026-04-03": "closed", "2026-04-06": "closed", "2026-05-01": "closed", "2026-07-14": "full", "2026-05-25": "full",
		"2022-12-23": "full", "2022-12-24": "closed", "2022-12-27": "full", "2025-12-24": "half", "2025-12-31": "half",
	} {
		got := map[[2]bool]string{{false, false}: "closed", {true, false}: "full", {true, true}: "half"}[[2]bool{days.IsTradingDay(date(day)), days.IsHalfDay(date(day))}]
		if got != want {
			t.Errorf("%s is %q, want %s", day, got, want)
		}
	}
}

func TestPublishedDatesAreTheTradingDays(t *testing.T) {
	shared := os.Getenv("DIVISOR_SHARED")
	if shared == "" {
		t.Skip("DIVISOR_SHARED does not name the folder with the samples")
	}
	published := map[calendar.Date]bool{}
	text := string(must(os.ReadFile(filepath.Join(shared, "samples", "CAC_40_Price_Return.csv"))))
	for _, day := range regexp.MustCompile(`(?m)^\d{4}-\d\d-\d\d`).FindAllString(text, -1) {
		published[date(day)] = true
	}
	const byExchange = `{family: f, currency: EUR, time_zone: Europe/Paris, calendar: {exchange: XPAR},
		session: {open: "09:00", end: "17:30"}, indices: [{code: A}]}`
	calendars := map[string]calendar.Calendar{"XPAR": must(rules.Parse("XPAR", []byte(byExchange))).Calendar}
	for _, name := range pipelines.Names() {
		calendars[name] = must(pipelines.Load(name)).Calendar
	}
	for name, days := range calendars {
		trading := 0
		for d := date("2002-01-02"); d <= date("2026-07-21"); d++ {
			if days.IsTradingDay(d) != published[d] {
				t.Errorf("%s: a close on %s is published: %v", name, d, published[d])
			} else if published[d] {
				trading++
			}
		}
		if trading != 6285 {
			t.Errorf("%s has %d trading days", name, trading)
		}
	}
}

func TestTimesFollowTheFamilysZone(t *testing.T) {
	zone := paris().Zone
	for day, want := range map[string]string{"2026-03-27": "2026-03-27T08:00:00Z", "2026-03-30": "2026-03-30T07:00:00Z"} {
		if got := date(day).At(9*time.Hour, zone).String(); got != want {
			t.Errorf("09:00 on %s is %s, want %s", day, got, want)
		}
	}
	midnight := calendar.InstantOf(must(time.Parse(time.RFC3339, "2026-03-29T22:00:00Z")))
	if midnight.Date(zone) != date("2026-03-30") || (midnight-1).Date(zone) != date("2026-03-29") {
		t.Error("the date does not change at midnight in Paris")
	}
}

// The oracle is Gauss's rule, which shares no step with the epact method of the package.
func TestEaster(t *testing.T) {
	for year := 1971; year <= 2199; year++ {
		k := year / 100
		m, n := (15-(13+8*k)/25+k-k/4)%30, (4+k-k/4)%7
		d := (19*(year%19) + m) % 30
		e := (2*(year%4) + 4*(year%7) + 6*d + n) % 7
		want := calendar.NewDate(year, time.March, 22+d+e)
		if e == 6 && (d == 29 || (d == 28 && (11*m+11)%30 < 19)) {
			want -= 7
		}
		if got := calendar.Easter(year); got != want {
			t.Errorf("Easter is %s, want %s", got, want)
		}
	}
}

func TestSteppingOverEaster(t *testing.T) {
	days := paris().Calendar
	thursday, friday, tuesday := date("2026-04-02"), date("2026-04-03"), date("2026-04-07")
	for i, c := range [][2]calendar.Date{
		{days.Next(thursday), tuesday}, {days.Previous(tuesday), thursday}, {days.OnOrAfter(friday), tuesday},
		{days.OnOrBefore(friday), thursday}, {days.OnOrAfter(thursday), thursday}, {days.OnOrBefore(tuesday), tuesday},
		{days.Add(thursday, 2), tuesday + 1}, {days.Add(tuesday, -2), thursday - 1},
	} {
		if c[0] != c[1] {
			t.Errorf("step %d gives %s, want %s", i, c[0], c[1])
		}
	}
}

func TestOwnCalendar(t *testing.T) {
	days := calendar.Calendar{
		Weekend:  []time.Weekday{time.Friday, time.Saturday},
		Holidays: []calendar.YearlyDay{{Month: time.February, Day: 29}, {Month: time.June, Day: 19, FirstYear: 2023, LastYear: 2024}},
		Open:     []calendar.Date{date("2024-03-02")},
	}
	for day, want := range map[string]bool{
		"2024-02-29": false, "2023-03-01": true, "2024-03-01": false, "2024-03-02": true, "2024-03-03": true,
		"2022-06-19": true, "2023-06-19": false, "2024-06-19": false, "2025-06-19": true,
	} {
		if days.IsTradingDay(date(day)) != want {
			t.Errorf("%s trades: want %v", day, want)
		}
	}
}
