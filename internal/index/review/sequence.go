package review

import (
	"context"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// Sequence carries out reviews in turn.
type Sequence struct {
	family    *rules.Family
	schedules []rules.Schedule // those still to come
	data      *dataset.Tables
	series    dataset.Series
	warnings  []string
}

// NewSequence returns a sequence of reviews, which must be in order. Close it after use.
func NewSequence(family *rules.Family, schedules []rules.Schedule, data *dataset.Tables, series dataset.Series) *Sequence {
	return &Sequence{family: family, schedules: schedules, data: data, series: series}
}

// Next carries out the next review. The caller puts into the data those of its compositions that are to be in force.
func (s *Sequence) Next(ctx context.Context) (*Result, error) {
	result, err := Run(ctx, s.family, s.schedules[0], s.data, s.series)
	if err != nil {
		return nil, err
	}
	s.schedules = s.schedules[1:]
	for _, warning := range result.Warnings[len(s.data.Warnings):] {
		s.warnings = append(s.warnings, "review "+result.Schedule.Name+": "+warning)
	}
	return result, nil
}

// Warnings returns those of the reviews so far.
func (s *Sequence) Warnings() []string { return s.warnings }

// Close stops reading the series.
func (s *Sequence) Close() {}

// FirstDayNeeded returns the day from which a review needs prices.
func FirstDayNeeded(family *rules.Family, schedule rules.Schedule) calendar.Date {
	r := review{settings: family.Review}
	if r.usesTurnover() || r.settings.Velocity != nil {
		return family.Calendar.Next(monthsBefore(schedule.CutOff, family.Review.Window.Months))
	}
	return schedule.CutOff
}
