package factsheet

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

var weekdays = &familyOf("- {code: A}").Calendar

func dateOf(text string) calendar.Date {
	date, err := calendar.ParseDate(text)
	if err != nil {
		panic(err)
	}
	return date
}

// seriesOf reads dates and levels in turn.
func seriesOf(text string) (s series) {
	for cells := range slices.Chunk(strings.Fields(text), 2) {
		s = append(s, point{dateOf(cells[0]), decimal.RequireFromString(cells[1])})
	}
	return s
}

// walk returns seeded closes of 2 decimals on so many weekdays.
func walk(seed uint64, from string, days int) (s series) {
	random := rand.New(rand.NewPCG(seed, 0))
	cents := int64(100_000)
	for date := dateOf(from); len(s) < days; date = weekdays.Next(date) {
		s = append(s, point{date, decimal.New(cents, -2)})
		cents += cents * (random.Int64N(401) - 195) / 10_000
	}
	return s
}

func equal(t *testing.T, what string, got decimal.Decimal, want string) {
	t.Helper()
	if !got.Round(12).Equal(decimal.RequireFromString(want)) {
		t.Errorf("%s is %s, want %s", what, got, want)
	}
}

func near(t *testing.T, what string, got decimal.NullDecimal, want float64) {
	t.Helper()
	if !got.Valid || math.Abs(got.Decimal.InexactFloat64()-want) > 1e-11 {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestReturns(t *testing.T) {
	// 1,461 days are 4 × 365.25, and 1.1⁴ is 1.4641.
	s := seriesOf("2020-06-30 100  2020-12-31 80  2021-06-29 110  2021-12-31 100  2023-06-30 121  2023-07-03 1  2024-06-30 146.41")
	all := s.statistics()
	equal(t, "the return", all.Total, "0.4641")
	equal(t, "the return a year", all.Yearly.Decimal, "0.1")
	equal(t, "the last year", all.Trailing[0].Decimal, "0.21")
	near(t, "the last 3 years, from 29 June", all.Trailing[1], math.Pow(1.331, 365.25/1097)-1)
	equal(t, "2020", s.inYear(2020).totalReturn(), "-0.2")
	equal(t, "2021", s.inYear(2021).totalReturn(), "0.25")
	if all.Trailing[2].Valid || all.Volatility.Valid || s[:3].yearlyReturn().Valid || s.inYear(2022) != nil {
		t.Errorf("there is a figure for a period that is too short: %+v", all)
	}
	equal(t, "a year that ends at 0", seriesOf("2020-01-01 5  2022-01-01 0").yearlyReturn().Decimal, "-1")
	leap := seriesOf("2023-02-28 100  2023-03-01 50  2024-02-29 110")
	equal(t, "the year to 29 February", leap.trailing(1).totalReturn(), "0.1")
}

func TestDeepestDrawdown(t *testing.T) {
	s := seriesOf("2024-01-01 100  2024-01-02 90  2024-01-03 120  2024-01-04 120  2024-01-05 90  2024-01-08 119  2024-01-09 120  2024-01-10 90  2024-01-11 130")
	got := s.deepestDrawdown()
	equal(t, "the depth", got.Depth, "-0.25")
	if got.Peak != dateOf("2024-01-04") || got.Trough != dateOf("2024-01-05") || got.Recovered != dateOf("2024-01-09") {
		t.Errorf("got %+v", got)
	}
	if open := s[:6].deepestDrawdown(); open.Recovered != 0 {
		t.Errorf("119 is not back at 120: %+v", open)
	}
	if none := s[1:4].deepestDrawdown(); none.Trough != 0 || none.Recovered != 0 {
		t.Errorf("a rise has the drawdown %+v", none)
	}
}

func plainReturns(s series) (returns []float64) {
	for i := 1; i < len(s); i++ {
		returns = append(returns, s[i].Level.InexactFloat64()/s[i-1].Level.InexactFloat64()-1)
	}
	return returns
}

func plainDeviation(values []float64) float64 {
	var mean, squares float64
	for _, v := range values {
		mean += v / float64(len(values))
	}
	for _, v := range values {
		squares += (v - mean) * (v - mean)
	}
	return math.Sqrt(squares / float64(len(values)-1))
}

func TestStatisticsAgreeWithPlainArithmetic(t *testing.T) {
	for seed := range uint64(10) {
		s := walk(seed, "2020-01-06", 300+40*int(seed))
		var levels []float64
		var deepest float64
		for _, p := range s {
			levels = append(levels, p.Level.InexactFloat64())
			deepest = min(deepest, p.Level.InexactFloat64()/slices.Max(levels)-1)
		}
		all := s.statistics()
		near(t, "volatility", all.Volatility, plainDeviation(plainReturns(s))*math.Sqrt(252))
		near(t, "drawdown", decimal.NewNullDecimal(all.Drawdown.Depth), deepest)
		near(t, "the return a year", all.Yearly, math.Pow(levels[len(s)-1]/levels[0], 365.25/float64(s.last().Date-s.first().Date))-1)
	}
}

func TestComparison(t *testing.T) {
	index := seriesOf("2023-12-27 90  2023-12-28 100  2023-12-29 110  2024-01-02 1  2024-01-03 99")
	theirs := seriesOf("2023-12-28 5000  2023-12-29 5000  2024-01-01 1  2024-01-03 6000  2024-01-04 1")
	c := compare(index, &Published{closes: theirs}, weekdays)
	equal(t, "the difference", c.Whole().Difference(), "-0.21")
	equal(t, "that of 2024", c.Years[0].Difference(), "-0.3")
	equal(t, "that of 2023", c.Years[1].Difference(), "0.1")
	equal(t, "the largest gap", c.LargestGap.Level, "-21")
	equal(t, "the last lead", c.Chart.Lines[0].series.last().Level, "-0.175")
	if c.Unmatched != 2 || c.Days[0].To != dateOf("2024-01-03") || c.Years[0].Span != "to 3 Jan" || c.TrackingError.Valid {
		t.Errorf("got %+v", c)
	}
}

func TestTrackingErrorAllowsForTheDaysBetweenCloses(t *testing.T) {
	index := walk(1, "2020-01-06", 501)
	other := walk(2, "2020-01-06", 501)
	for _, step := range []int{1, 5} {
		var ours, theirs series
		for i := 0; i < len(index); i += step {
			ours = append(ours, index[i])
			theirs = append(theirs, other[i])
		}
		differences := plainReturns(ours)
		for i, r := range plainReturns(theirs) {
			differences[i] -= r
		}
		got := compare(index, &Published{closes: theirs}, weekdays).TrackingError
		near(t, "tracking error", got, plainDeviation(differences)*math.Sqrt(252/float64(step)))
	}
}

func TestChartsPlaceLevels(t *testing.T) {
	for closes, want := range map[string]string{
		"2024-01-01 100  2024-01-02 160  2024-01-05 115":  "0,10000 2500,0 10000,7500",
		"2024-01-01 100  2024-01-02 1000  2024-01-05 10":  "0,5000 2500,0 10000,10000",
		"2024-01-01 100  2024-01-02 1000  2024-01-05 0":   "0,9000 2500,0 10000,10000",
		"2024-01-01 100  2024-01-02 100   2024-01-05 100": "0,10000 2500,10000 10000,10000",
	} {
		if got := levelChart("", []line{{series: seriesOf(closes)}}).Lines[0].Points; got != want {
			t.Errorf("%s is drawn as %s, want %s", closes, got, want)
		}
	}
}

func TestThinningKeepsEndsAndExtremes(t *testing.T) {
	s := walk(3, "2000-01-03", 9000)
	s[4001].Level = whole(1)
	s[4002].Level = whole(1_000_000_000)
	kept := thinned(s)
	ofKept, _ := shared(kept, series{s[0], s[4001], s[4002], s.last()})
	if len(ofKept) != 4 || len(kept) > 2*columns+2 {
		t.Errorf("%d points are kept, and of the ends and extremes %v", len(kept), ofKept)
	}
}
