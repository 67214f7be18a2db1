package pricecalculator

import (
	"errors"
	"fmt"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// A family retires in two steps. It ends with the close of its last day. Its state is freed once that day is over, so
// that late closing prices are still seen, and once no close waits for an operator, who needs the state to correct it.

// setLastDay takes a command that retires the family or calls that off, and ignores any other.
func (c *calculator) setLastDay(command *domain.Command) error {
	switch {
	case command.Order == domain.CallOffRetirement && c.Retirement.LastDay == 0:
		return errors.New("the family is not to be retired")
	case command.Order == domain.Retire && c.Book != nil && command.LastDay < c.Book.Opened:
		return fmt.Errorf("the day %s has opened, so %s cannot be the family's last", c.Book.Opened, command.LastDay)
	case command.Order == domain.Retire, command.Order == domain.CallOffRetirement:
		c.Retirement.LastDay = command.LastDay
	}
	return nil
}

// keepRetirementSeal follows an entry's command, and keeps its seal if it has set the last day.
func (c *calculator) keepRetirementSeal(entry *message.Entry) {
	if entry.Command.IsAboutRetirement() && entry.Command.LastDay == c.Retirement.LastDay {
		c.Retirement.Seal = entry.Seal
	}
}

// retiredGauges is all that a family which has ended shows to monitoring: the closes that wait for an operator.
func (c *calculator) retiredGauges() (gauges core.Gauges) {
	for i := range c.Indices {
		series.CountStanding(&gauges, &c.Indices[i].Standing)
	}
	if !c.isPart() {
		gauges.LateCloses, _ = c.pendingLate()
	}
	return gauges
}

// checkRetired reports whether the family's end leaves nothing to do for an entry, and why if someone must be told.
func (c *calculator) checkRetired(entry *message.Entry) (skip bool, err error) {
	if !c.Retirement.Ended {
		return false, nil
	}
	isNews := entry.Definition != nil && !entry.IsRaise() || entry.Reference != nil || entry.Command != nil
	if isNews || entry.Correction != nil && c.Retirement.Freed {
		return true, fmt.Errorf("the family was retired after %s, and takes nothing more", c.Retirement.LastDay)
	}
	// Frames that were on their way, or that come because fx-normaliser was not told, would never fall due.
	isNeedless := entry.Frame != nil && c.hasPassedLastDay(entry.Frame)
	return c.Retirement.Freed || isNeedless, nil
}

// hasPassedLastDay reports whether a frame's source has sent all of the last day before it.
func (c *calculator) hasPassedLastDay(frame *message.Frame) bool {
	isKnown := int(frame.Sources) == len(c.Sources) && frame.Source >= 0 && frame.Source < frame.Sources
	return isKnown && c.Sources[frame.Source].Through >= c.endOfLastDay()
}

func (c *calculator) endOfLastDay() calendar.Instant {
	return (c.Retirement.LastDay + 1).At(0, c.zone())
}

// isPastLastDay reports whether the next level would be after the family's last day. Book must be set.
func (c *calculator) isPastLastDay() bool {
	return c.Retirement.LastDay != 0 && c.today().Date > c.Retirement.LastDay
}

// retireIfDue takes the steps of a retirement whose time has come. Book must be set.
func (c *calculator) retireIfDue() {
	if !c.isPastLastDay() {
		return
	}
	if !c.Retirement.Ended {
		c.Retirement.Ended = true
		c.publishRetirement()
	}
	if c.lowWatermark() >= c.endOfLastDay() && !c.awaitsCorrection() {
		c.free()
	}
}

// publishRetirement gives each index its last standing.
func (c *calculator) publishRetirement() {
	batch := message.Batch{Version: c.Version, Family: c.Family, Date: c.Book.Date, Time: c.Last, Retired: true}
	for i := range c.Indices {
		if index := &c.Indices[i]; index.Standing.State != "" {
			standingOf(index, c.listing(index.Code)).Retire(c.out, &batch)
		}
	}
	c.forward(&batch)
}

// awaitsCorrection reports whether a close that a correction reaches is indicative, or lacks a late price.
func (c *calculator) awaitsCorrection() bool {
	if late, _ := c.pendingLate(); late > 0 {
		return true
	}
	return slices.ContainsFunc(c.Days, func(day state.ClosedDay) bool {
		return day.Day.Date > c.lastSettledDay() && isUnconfirmed(&day)
	})
}

// isUnconfirmed reports whether some index's close of a day is indicative.
func isUnconfirmed(day *state.ClosedDay) bool {
	if day.Checks == nil {
		return len(day.Indicative) > 0
	}
	marksIndex := func(finding state.Finding) bool { return len(finding.Indices) > 0 }
	return !day.Checks.Confirmed && slices.ContainsFunc(slices.Concat(day.Checks.Findings, day.Checks.Orders), marksIndex)
}

// free drops the family's state in every stage, but for what refuses its later entries.
func (c *calculator) free() {
	c.forward(&message.Batch{Version: c.Version, Family: c.Family, Freed: true})
	c.Retirement.Freed = true
	*c = calculator{
		PriceState: state.PriceState{Family: c.Family, Version: c.Version, PartKey: c.PartKey, Retirement: c.Retirement},
		out:        c.out,
	}
}
