package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// A family forgets old events, compositions, commands and interest rates, so that its state does not grow with its age.
// It cannot then tell a repeat of one from a new one, and uses neither: no correction reaches so far back.
// Corrections, withdrawals and seeds have no date to go by, and stay. They come only from people, and are few.

// forgottenThrough returns the last day whose rows are no longer remembered, or 0. It never goes back.
func (c *calculator) forgottenThrough() calendar.Date {
	if len(c.Checkpoints) == 0 || !c.Version.Has(version.Forgetting) {
		return 0
	}
	return max(0, c.Checkpoints[0].Date-limits.RememberedDays)
}

// forgetOldRows must follow each change of the oldest checkpoint.
func (c *calculator) forgetOldRows() {
	through := c.forgottenThrough()
	c.Taken = slices.DeleteFunc(c.Taken, func(record state.Taken) bool { return record.Date != 0 && record.Date <= through })
	c.Ledger.ForgetInterest(through)
}

// isForgotten reports whether a row of some date, which is not remembered, is too old to be. It then passes the row over.
func (u *update) isForgotten(date calendar.Date) bool {
	if date > u.forgottenThrough() {
		return false
	}
	if !u.passedOver {
		u.warnOfForgotten()
	}
	u.passedOver = true
	return true
}

func (c *calculator) warnOfForgotten() {
	c.report(schemas.SeverityWarning, "rows and commands dated through %s are too old to be remembered, and change nothing, whether or not they were taken before",
		c.forgottenThrough())
}
