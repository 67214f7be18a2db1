package review

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// Sequence carries out the reviews of a back-test in turn, in one pass over the prices. It holds those of one window.
//
// Each review gives what Run would on a folder that ends with the review's own days. Where that folder would be
// refused for a stock that is not trading yet, or not any more, the stock is left out instead.
type Sequence struct {
	family    *rules.Family
	schedules []rules.Schedule // those still to come
	data      *dataset.Tables
	recent    recent
	past      *checkpoint // nil before the first review

	doubts   shortfalls          // of all the reviews together
	warnings []string            // in the order in which they first came
	warned   map[string][]string // for each of those, the reviews that gave it
}

// recent is the prices and rates since the checkpoint.
type recent struct {
	prices *backlog[dataset.Price]
	rates  *backlog[domain.FXRate]
}

func (r recent) Prices() iter.Seq2[dataset.Price, error] { return r.prices.all }

func (r recent) Rates() iter.Seq2[domain.FXRate, error] { return r.rates.all }

// NewSequence returns a sequence of reviews, which must be in order. Close it after use.
func NewSequence(family *rules.Family, schedules []rules.Schedule, data *dataset.Tables, series dataset.Series) *Sequence {
	return &Sequence{
		family:    family,
		schedules: schedules,
		data:      data,
		recent:    recent{prices: newBacklog(series.Prices()), rates: newBacklog(series.Rates())},
		warned:    map[string][]string{},
	}
}

// Next carries out the next review, and must not be called after an error.
// Before the one after, the caller puts into the data those of its compositions that are to be in force.
func (s *Sequence) Next(ctx context.Context) (*Result, error) {
	r := newReview(s.family, s.schedules[0])
	s.schedules = s.schedules[1:]
	r.inSequence = true
	r.resumed = s.past
	if len(s.schedules) > 0 {
		beforeWindow := s.family.Calendar.OnOrBefore(monthsBefore(s.schedules[0].CutOff, r.settings.Window.Months))
		r.saveOn = min(beforeWindow, r.Schedule.CutOff)
	}
	err := r.run(ctx, s.tablesFor(r), s.recent)
	if err != nil {
		return nil, err
	}
	s.past = r.saved
	if s.past != nil {
		nextMidnight := (r.saveOn + 1).At(0, s.family.Zone)
		s.recent.prices.dropWhile(func(price *dataset.Price) bool { return price.Date <= r.saveOn })
		s.recent.rates.dropWhile(func(rate *domain.FXRate) bool { return rate.Time < nextMidnight })
	}
	s.keepWarnings(r)
	return &r.Result, nil
}

// tablesFor leaves out the rows that cannot concern a review, so that its cost does not grow with the history.
func (s *Sequence) tablesFor(r *review) *dataset.Tables {
	var done calendar.Date
	if s.past != nil {
		done = s.past.book.Date
	}
	tables := *s.data
	tables.Warnings = nil
	tables.Events = nil
	for i := range s.data.Events {
		event := &s.data.Events[i]
		due := done < event.Date && (event.Date <= r.lastDay() || event.Action != domain.Dividend)
		if due || event.Action == domain.Rename {
			tables.Events = append(tables.Events, *event)
		}
	}
	all := book.Ledger{Compositions: s.data.Compositions}
	tables.Compositions = slices.Clone(all.CompositionsIn(done, r.lastDay()+1+limits.AsOfDays))
	return &tables
}

func (s *Sequence) keepWarnings(r *review) {
	s.doubts.merge(&r.doubts)
	for _, warning := range r.Warnings {
		if s.warned[warning] == nil {
			s.warnings = append(s.warnings, warning)
		}
		s.warned[warning] = append(s.warned[warning], r.Schedule.Name)
	}
}

// Warnings returns those of the reviews so far, each once.
func (s *Sequence) Warnings() (lines []string) {
	for _, line := range s.doubts.lines() {
		lines = append(lines, "at one or more reviews, "+line)
	}
	for _, warning := range s.warnings {
		reviews := s.warned[warning]
		when := "review " + reviews[0]
		if len(reviews) > 1 {
			when = fmt.Sprintf("%d reviews from %s to %s", len(reviews), reviews[0], reviews[len(reviews)-1])
		}
		lines = append(lines, when+": "+warning)
	}
	return lines
}

// Close stops reading the series.
func (s *Sequence) Close() {
	s.recent.prices.stop()
	s.recent.rates.stop()
}

// FirstDayNeeded returns the day from which a review needs prices.
func FirstDayNeeded(family *rules.Family, schedule rules.Schedule) calendar.Date {
	if needsOf(family.Review).trading {
		return family.Calendar.Next(monthsBefore(schedule.CutOff, family.Review.Window.Months))
	}
	return schedule.CutOff
}

// excludeIfNotTrading leaves out a company whose rows have not begun by the cut-off, or have stopped. A history has
// many such, and files of prices seldom say when a stock was listed or delisted.
func (r *review) excludeIfNotTrading(c *Company) {
	switch {
	case r.PricesOf < r.Schedule.CutOff || r.history.firstPrice > r.Schedule.CutOff: // The whole file is at fault.
	case !c.Close.Valid:
		c.exclude("it has no close by the cut-off")
		r.doubts.add(c, "left out for having no close by the cut-off")
	case r.endsEarly(c):
		c.exclude("its last close is of %s", c.trading.lastRow)
		r.doubts.add(c, fmt.Sprintf("left out for having no close in the %d trading days to the cut-off; "+
			"without a remove action, an index holds such a stock at its last close until the review", r.settings.Window.GapDays))
	}
}

// dateListing takes a company's first row for its listing, if no date is given and its rows begin late, after the file's.
func (r *review) dateListing(c *Company) {
	if c.Listed != 0 || !r.needs.trading || !r.startsLate(c) || r.isSpunOff(c) || c.trading.firstRow == r.history.firstPrice {
		return
	}
	dated := *c.Instrument
	dated.Listed = c.trading.firstRow
	c.Instrument = &dated
	if c.Listed <= r.Schedule.CutOff {
		r.doubts.add(c, "taken to be listed on the day of the first close, as instruments.csv has no listing date")
	}
}

func (r *review) isSpunOff(c *Company) bool {
	return slices.ContainsFunc(r.history.spinoffs, func(spun *spinoff) bool { return spun.Other == c.ISIN })
}
