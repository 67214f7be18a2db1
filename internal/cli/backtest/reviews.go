package backtest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/internal/publish/history"
)

// reviewed returns the codes of the indices that a family's reviews compose.
func reviewed(family *rules.Family) (codes []string) {
	if family.Review == nil {
		return nil
	}
	return family.Review.Indices()
}

// schedulesThrough returns the reviews that come into force after one day, through another, in order.
func schedulesThrough(family *rules.Family, after, through calendar.Date) (schedules []rules.Schedule, err error) {
	if family.Review == nil {
		return nil, nil
	}
	// A review's days lie within a year of its month.
	for year := after.UTC().Year() - 1; year <= through.UTC().Year()+1; year++ {
		for _, month := range family.Review.Months {
			schedule, err := family.Schedule(year, month)
			if err != nil {
				return nil, err
			}
			if after < schedule.Effective() && schedule.Effective() <= through {
				schedules = append(schedules, schedule)
			}
		}
	}
	return schedules, nil
}

// Unapplied returns the names of a family's reviews that come into force within a folder's period, and for which the
// folder has no composition.
func Unapplied(family *rules.Family, data *dataset.Tables) (names []string, err error) {
	codes := reviewed(family)
	starts := slices.DeleteFunc(slices.Clone(data.Starts), func(start domain.Start) bool { return !slices.Contains(codes, start.Index) })
	if len(starts) == 0 {
		return nil, nil
	}
	period := history.History{Starts: starts}
	schedules, err := schedulesThrough(family, family.Calendar.Next(period.First()), data.LastDay)
	for _, schedule := range schedules {
		results := func(c domain.Composition) bool {
			return schedule.Weighting < c.Date && c.Date <= schedule.Steps[len(schedule.Steps)-1] && slices.Contains(codes, c.Index)
		}
		if !slices.ContainsFunc(data.Compositions, results) {
			names = append(names, schedule.Name)
		}
	}
	return names, err
}

// applyReviews adds the compositions of each review to the data. They replace the folder's of the same index and day.
func (b *backtest) applyReviews(ctx context.Context) error {
	firstDay := b.Family.Calendar.Next(b.result.First())
	schedules, err := b.schedules(firstDay)
	if err != nil || len(schedules) == 0 {
		return err
	}
	var replaced []string
	sequence := review.NewSequence(b.Family, schedules, &b.Data.Tables, b.Data)
	defer sequence.Close()
	for i, schedule := range schedules {
		result, err := sequence.Next(ctx)
		if err != nil {
			return fmt.Errorf("review %s: %w", schedule.Name, err)
		}
		if schedule.Effective() <= firstDay {
			b.keepLaunches(result, firstDay)
		}
		for _, composition := range result.Compositions {
			if old := b.put(composition); old != "" {
				replaced = append(replaced, old)
			}
		}
		b.result.Reviews = append(b.result.Reviews, history.NewReview(result.Schedule, result.Indices))
		if b.Reviewed != nil {
			b.Reviewed(schedule.Name, i+1, len(schedules))
		}
	}
	b.result.Warnings = append(b.result.Warnings, sequence.Warnings()...)
	if len(replaced) > 0 {
		b.warn("the reviews replace the folder's compositions of the same days: %s", table.Some(replaced))
	}
	return nil
}

// schedules returns the reviews to apply: those after the first day of calculation, and before them the last one in
// force by that day, if an index needs it for its launch.
func (b *backtest) schedules(firstDay calendar.Date) ([]rules.Schedule, error) {
	schedules, err := schedulesThrough(b.Family, firstDay, b.Data.LastDay)
	if err != nil || !b.needsLaunch(schedules) {
		return schedules, err
	}
	const overAYear = 400
	earlier, err := schedulesThrough(b.Family, firstDay-overAYear, firstDay)
	if err != nil {
		return nil, err
	}
	launch := earlier[len(earlier)-1]
	if needed := review.FirstDayNeeded(b.Family, launch); needed < b.Data.FirstDay {
		return nil, b.explainEarlyLaunch(launch, needed)
	}
	return slices.Insert(schedules, 0, launch), nil
}

// needsLaunch reports whether an index that the reviews compose would start with no composition.
func (b *backtest) needsLaunch(schedules []rules.Schedule) bool {
	return slices.ContainsFunc(b.Data.Starts, func(start domain.Start) bool {
		firstDay := b.Family.Calendar.Next(start.Date)
		composed := b.isComposedBy(start.Index, firstDay) || (len(schedules) > 0 && schedules[0].Effective() <= firstDay)
		return !composed && slices.Contains(reviewed(b.Family), start.Index)
	})
}

func (b *backtest) explainEarlyLaunch(launch rules.Schedule, needed calendar.Date) error {
	fault := fmt.Sprintf("the start has no composition, and review %s, which would launch it, needs prices from %s", launch.Name, needed)
	first, err := b.firstLaunch()
	if err != nil {
		return fmt.Errorf("%s; %w", fault, err)
	}
	return fmt.Errorf("%s. They begin on %s: add earlier ones, or start with --from %s", fault, b.Data.FirstDay, first)
}

// keepLaunches takes out of a result the indices that have a composition for the first day.
func (b *backtest) keepLaunches(result *review.Result, firstDay calendar.Date) {
	result.Indices = slices.DeleteFunc(result.Indices, func(index *review.Index) bool { return b.isComposedBy(index.Code, firstDay) })
	result.Compositions = slices.DeleteFunc(result.Compositions, func(c domain.Composition) bool { return b.isComposedBy(c.Index, firstDay) })
}

// put adds a composition to the data. It returns the place in the folder of the one that it replaces, if any.
func (b *backtest) put(composition domain.Composition) (replaced string) {
	at, found := slices.BinarySearchFunc(b.Data.Compositions, composition, func(a, b domain.Composition) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Index, b.Index))
	})
	if !found {
		b.Data.Compositions = slices.Insert(b.Data.Compositions, at, composition)
		return ""
	}
	replaced = b.Data.Compositions[at].Origin
	b.Data.Compositions[at] = composition
	return replaced
}
