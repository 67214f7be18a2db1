package pricecalculator

import (
	"fmt"
	"math"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// never stands for the day of something that does not happen.
const never = calendar.Date(math.MaxInt32)

// addInterest adds or replaces an interest rate. Only a correction changes the rate of a day that has opened.
// A repeat changes nothing.
func (u *update) addInterest(row domain.Interest) error {
	if err := row.Check(); err != nil {
		return err
	}
	known, found := u.Ledger.InterestOn(row.Name, row.Date)
	replaces := found && known.Date == row.Date
	if replaces && known.Rate.Equal(row.Rate) {
		return nil
	}
	// A forgotten rate has a later one in its place.
	if later, hasLater := u.Ledger.InterestAfter(row.Name, row.Date); !replaces && hasLater && u.isForgotten(later.Date) {
		return nil
	}
	if !replaces && len(u.Ledger.Interest) >= limits.InterestRates {
		return fmt.Errorf("a family has at most %d interest rates", limits.InterestRates)
	}
	firstDay := u.firstDayTaking(row)
	if u.isCorrection && !found && firstDay != never {
		// Days that had no rate had no level, so the correction goes as far back as it reaches.
		firstDay = max(firstDay, u.nextTradingDay(u.settled))
	}
	// No portfolio shows a rate, so one that is loaded in time has nothing to publish again.
	loadedInTime := !u.isCorrection && firstDay > u.settled
	if !loadedInTime && firstDay != never {
		if err := u.markChanged(firstDay); err != nil {
			return err
		}
	}
	u.Ledger.PutInterest(row)
	return nil
}

// firstDayTaking returns the first day on which an index would take a rate. It is never if no index with a start
// takes the series, or if a later rate counts by then.
func (c *calculator) firstDayTaking(row domain.Interest) calendar.Date {
	start := c.firstStartTaking(row.Name)
	if start == never {
		return never
	}
	dayBefore := max(start, c.nextTradingDay(row.Date-1))
	later, found := c.Ledger.InterestAfter(row.Name, row.Date)
	if found && later.Date <= dayBefore {
		return never
	}
	return c.nextTradingDay(dayBefore)
}

// firstStartTaking returns the earliest start of an index that takes a series under any pipeline file, or never.
func (c *calculator) firstStartTaking(name string) calendar.Date {
	for _, start := range c.Ledger.Starts {
		for _, file := range c.files {
			if !file.Needs.UsesInterest(name) {
				continue
			}
			index := file.Index(start.Index)
			if index != nil && index.Setting(kinds.InterestKey) == name {
				return max(start.Date, c.dayBeforeInForce(file.Effective))
			}
		}
	}
	return never
}

// dayBeforeInForce returns the last trading day before a pipeline file's effective day. The first file has none.
func (c *calculator) dayBeforeInForce(effective calendar.Date) calendar.Date {
	if effective == c.files[0].Effective {
		return 0
	}
	return c.rulesOn(effective - 1).Calendar.Previous(effective)
}
