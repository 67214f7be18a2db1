package pricecalculator

import (
	"cmp"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
)

// The book passes over whatever is dated on a day whose pipeline file lacks its index. For an index that is announced
// ahead, a composition is therefore kept for its first day, and a start must not be earlier.

// firstListed returns the first day, from a date on, whose pipeline file has an index; or that date if none has.
func (c *calculator) firstListed(code string, from calendar.Date) calendar.Date {
	inForce := c.fileOn(from)
	if c.files[inForce].Index(code) != nil {
		return from
	}
	for _, file := range c.files[inForce+1:] {
		if file.Index(code) != nil {
			return file.Effective
		}
	}
	return from
}

// postponeToListing dates a composition no earlier than its index's first day, from which it holds with the events since.
func (u *update) postponeToListing(row *domain.Composition) {
	if !u.Version.Has(version.AnnouncedIndices) || row.Date <= u.settled {
		return
	}
	if first := u.firstListed(row.Index, row.Date); first > row.Date {
		row.AsOf = cmp.Or(row.AsOf, u.rulesOn(row.Date).Calendar.Previous(row.Date))
		row.Date = first
	}
}

// checkListed refuses a start whose first day comes before the pipeline file that has its index.
func (u *update) checkListed(row *domain.Start) error {
	firstDay := u.nextTradingDay(row.Date)
	listed := u.firstListed(row.Index, firstDay)
	if listed == firstDay || !u.Version.Has(version.AnnouncedIndices) {
		return nil
	}
	return fmt.Errorf("its first day is %s, and the pipeline file that has the index is effective only from %s", firstDay, listed)
}
