package backtest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
)

var defaultBase = decimal.NewFromInt(1000)

// setPeriod gives the data their last day and their starts.
func (b *backtest) setPeriod() error {
	data := b.Data
	if data.LastDay == 0 {
		return errors.New("the folder has no prices: a back-test needs prices.csv")
	}
	if b.To != 0 {
		data.LastDay = min(data.LastDay, b.To)
	}
	if b.From != 0 || len(data.Starts) == 0 {
		date, err := b.firstClose()
		if err != nil {
			return err
		}
		data.Starts = b.startsOn(date)
	}
	if len(data.Starts) == 0 && len(data.Compositions) > 0 {
		return fmt.Errorf("the first composition is in force from %s, and the back-test ends on %s: add later prices, or date it earlier, "+
			"as convert does with --by weight --as-of DATE", data.Compositions[0].Date, data.LastDay)
	}
	if len(data.Starts) == 0 {
		return errors.New("no index has members: add a review section to the pipeline, or compositions.csv to the folder")
	}
	for i := range data.Starts {
		if start := &data.Starts[i]; b.Base.Valid && !kinds.MayBeZero(b.Family.Index(start.Index).Kind) {
			start.Level = b.Base.Decimal
		}
	}
	b.result.Starts = data.Starts
	if first := b.result.First(); b.Family.Calendar.Next(first) > data.LastDay {
		return fmt.Errorf("the back-test would start from the close of %s and end on %s, so there is nothing to calculate", first, data.LastDay)
	}
	return nil
}

// firstClose returns the day that was asked for, or else the first from which the data allow a start.
func (b *backtest) firstClose() (calendar.Date, error) {
	days := &b.Family.Calendar
	switch {
	case b.From != 0:
		return days.OnOrAfter(b.From), nil
	case len(b.Data.Compositions) > 0:
		return max(days.Previous(b.Data.Compositions[0].Date), days.OnOrAfter(b.Data.FirstDay)), nil
	case b.Family.Review == nil:
		return 0, nil // No index has members, so none starts.
	}
	return b.firstLaunch()
}

// firstLaunch returns the eve of the first review that the prices reach back far enough for.
func (b *backtest) firstLaunch() (calendar.Date, error) {
	schedules, err := schedulesThrough(b.Family, b.Data.FirstDay, b.Data.LastDay)
	if err != nil {
		return 0, err
	}
	for _, schedule := range schedules {
		if review.FirstDayNeeded(b.Family, schedule) >= b.Data.FirstDay {
			return b.Family.Calendar.Previous(schedule.Effective()), nil
		}
	}
	return 0, fmt.Errorf("the prices from %s to %s do not cover any review, from its first data to its first day in force: see divisor calendar",
		b.Data.FirstDay, b.Data.LastDay)
}

// startsOn starts each index that will have members, or that derives from one. Dividend points start at 0.
func (b *backtest) startsOn(date calendar.Date) (starts []domain.Start) {
	for i := range b.Family.Indices {
		index := &b.Family.Indices[i]
		start := domain.Start{Index: index.Code, Date: date, Level: defaultBase}
		if kinds.MayBeZero(index.Kind) {
			start.Level = decimal.Zero
		}
		if b.getsMembers(index) {
			starts = append(starts, start)
		}
	}
	slices.SortFunc(starts, func(a, b domain.Start) int { return cmp.Compare(a.Index, b.Index) })
	return starts
}

// getsMembers reports whether a review or the folder composes the price index that an index is, or derives from.
func (b *backtest) getsMembers(index *rules.Index) bool {
	for index.Kind != rules.Price {
		index = b.Family.Index(index.Underlying)
	}
	return slices.Contains(reviewed(b.Family), index.Code) || b.isComposedBy(index.Code, b.Data.LastDay)
}

// isComposedBy reports whether the folder has a composition of an index that is in force by a day.
func (b *backtest) isComposedBy(index string, date calendar.Date) bool {
	return slices.ContainsFunc(b.Data.Compositions, func(c domain.Composition) bool { return c.Index == index && c.Date <= date })
}
