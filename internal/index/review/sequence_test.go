package review_test

import (
	"cmp"
	"fmt"
	"iter"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/simulate"
	"github.com/divisor-index/divisor/internal/publish/report"
)

// cutSeries is a folder's prices and rates as they stood at the end of a day.
type cutSeries struct {
	dataset.Series
	last calendar.Date
}

func (c cutSeries) Prices() iter.Seq2[dataset.Price, error] {
	return func(yield func(dataset.Price, error) bool) {
		for price, err := range c.Series.Prices() {
			if price.Date > c.last || !yield(price, err) {
				return
			}
		}
	}
}

func (c cutSeries) Rates() iter.Seq2[domain.FXRate, error] {
	return func(yield func(domain.FXRate, error) bool) {
		for rate, err := range c.Series.Rates() {
			if rate.Time >= calendar.InstantOf((c.last+1).UTC()) || !yield(rate, err) {
				return
			}
		}
	}
}

// cutTables drops the scores after a review's cut-off, and the events after its first day in force.
func cutTables(tables dataset.Tables, schedule rules.Schedule) *dataset.Tables {
	tables.LastDay = schedule.Effective() - 1
	tables.Scores = slices.DeleteFunc(slices.Clone(tables.Scores), func(score dataset.Score) bool { return score.Date > schedule.CutOff })
	tables.Events = slices.DeleteFunc(slices.Clone(tables.Events), func(event domain.Event) bool { return event.Date > schedule.Effective() })
	return &tables
}

// monthlyScores gives each stock a score that changes every 30 days.
func monthlyScores(data *dataset.Tables) (scores []dataset.Score) {
	for i, instrument := range data.Instruments {
		for day := data.FirstDay; day < data.LastDay; day += 30 {
			value := decimal.NewFromInt(int64(1 + (i*37+int(day)*11)%101))
			scores = append(scores, dataset.Score{Name: "esg", ISIN: instrument.ISIN, Date: day, Value: decimal.NewNullDecimal(value)})
		}
	}
	return scores
}

// decided returns a review's compositions, and the figures of each company that it ranks.
func decided(t *testing.T, result *review.Result) string {
	var text strings.Builder
	if err := report.Compositions(&text, result); err != nil {
		t.Fatal(err)
	}
	for _, c := range result.Companies {
		if c.Position > 0 {
			fmt.Fprintln(&text, c.ISIN, c.Position, c.Was, c.Capitalisation.Decimal, c.Turnover.Decimal, c.Velocity.Decimal)
		}
	}
	return text.String()
}

// A sequence has all the data, and walks the prices once. Run starts from the first day, and has nothing later.
func TestNoReviewOfASequenceLooksAhead(t *testing.T) {
	for seed, section := range []string{
		`{annual: september, window: {months: 6}, velocity: {annual: 1%}, ranking: {by: rank_sum}, weighting: {cap: 15%},
  selection: [{index: A, size: 10, sure: 8, buffer_to: 12}, {index: B, size: 10}, {index: C, union: [A, B]}]}`,
		`{window: {months: 1}, selection: [{index: A, size: 20}, {index: B, from: A, size: 8, sure: 6, buffer_to: 10, ranking: {score: esg}, weighting: {by: equal}},
  {index: C, from: A, size: rest, screens: [{score: esg, min: 30}], weighting: {score: esg}}]}`,
	} {
		family := withReview(t, 0, section).family
		dir := t.TempDir()
		market := simulate.Options{Seed: uint64(seed + 1), Stocks: 40, FirstDay: date("2024-01-02"), History: 130, Days: 400, Actions: true}
		if err := simulate.Write(dir, []*rules.Family{family}, market); err != nil {
			t.Fatal(err)
		}
		data := must(folder.Read(os.DirFS(dir), folder.Options{Families: []*rules.Family{family}}))
		defer data.Close()
		data.Compositions = nil
		data.Scores = monthlyScores(&data.Tables)
		var schedules []rules.Schedule
		for i := range 6 {
			schedules = append(schedules, must(family.Schedule(2024+i/4, family.Review.Months[i%4])))
		}
		sequence := review.NewSequence(family, schedules, &data.Tables, data)
		defer sequence.Close()
		for _, schedule := range schedules {
			result := must(sequence.Next(t.Context()))
			alone := must(review.Run(t.Context(), family, schedule, cutTables(data.Tables, schedule), cutSeries{data, schedule.Effective() - 1}))
			if got, want := decided(t, result), decided(t, alone); got != want {
				t.Fatalf("seed %d, review %s: in a sequence\n%s\nand alone\n%s", market.Seed, schedule.Name, got, want)
			}
			data.Compositions = append(data.Compositions, result.Compositions...)
			slices.SortStableFunc(data.Compositions, func(a, b domain.Composition) int { return cmp.Compare(a.Date, b.Date) })
		}
	}
}

// inSequence carries out the reviews of September and December, and returns the second.
func (w *world) inSequence(t *testing.T) (outcome, string) {
	data := must(folder.Read(w.folder(), folder.Options{Families: []*rules.Family{w.family}}))
	defer data.Close()
	sequence := review.NewSequence(w.family, []rules.Schedule{must(w.family.Schedule(2025, 9)), w.schedule}, &data.Tables, data)
	defer sequence.Close()
	data.Compositions = append(data.Compositions, must(sequence.Next(t.Context())).Compositions...)
	result := must(sequence.Next(t.Context()))
	return outcome{result, t}, strings.Join(sequence.Warnings(), "\n")
}

func TestASequenceLeavesOutStocksThatAreNotTradingWhateverTheyDoLater(t *testing.T) {
	w := withReview(t, 0, "{selection: [{index: A, size: rest}]}")
	for n, days := range [][2]string{{"2025-08-01", "2026-03-31"}, {"2025-08-01", "2025-10-01"}, {"2025-11-03", "2026-03-31"}, {"2025-12-01", "2026-03-31"}} {
		w.add(n + 1).listed = ""
		w.daily(n+1, days[0], days[1], row{"10", "", "", ""})
	}
	w.daily(2, "2025-12-18", "2026-03-31", row{"10", "", "", ""}) // It is back the day after the weighting day.
	o, warnings := w.inSequence(t)
	o.has("A", 1, 3)
	says(t, o.company(2).Reason, "its last close is of 2025-10-01")
	says(t, warnings, "no close by the cut-off: "+o.company(3).String()+", "+o.company(4).String())
}

func TestASequenceFollowsARenameBetweenItsReviews(t *testing.T) {
	w := withReview(t, 0, "{window: {months: 1}, selection: [{index: A, size: 2, sure: 1, buffer_to: 3}]}")
	for n := 1; n <= 3; n++ {
		w.add(n)
		w.daily(n, "2025-07-01", "2025-12-31", row{fmt.Sprint(100 - n), "", "", ""})
	}
	w.daily(3, "2025-10-01", "2025-12-31", row{"98.5", "", "", ""})
	w.stocks[2].rows["2025-07-02"] = row{"98", "", "", "1000001"}
	w.rename(2, 300, "2025-10-15")
	w.stocks[300].shares = ""
	w.write("actions", "2025-10-15,#2,rename,,,,,,#300")
	o, _ := w.inSequence(t)
	o.has("A", 1, 300) // It is third, and stays as a member in the buffer.
	o.holds("A", 300, "1000001 1 1")
}
