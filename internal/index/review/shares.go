package review

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
)

// noteLaterIssues keeps the splits, bonus issues and rights issues after the days that the book has gone through.
// They serve only to restate a later number of shares, so a rights issue counts as taken up.
func (r *review) noteLaterIssues(events []domain.Event) {
	for i := range events {
		event := &events[i]
		c := r.byISIN[event.ISIN]
		if event.Withdrawn || event.Date <= r.lastDay() || c == nil || !event.New.Valid || !event.Old.Valid {
			continue
		}
		issue := book.Effect{Date: event.Date, Action: event.Action, Times: event.New.Decimal, Per: event.Old.Decimal}
		switch event.Action {
		case domain.Split:
		case domain.Bonus, domain.Rights:
			issue.Times = issue.Times.Add(issue.Per)
		default:
			continue
		}
		issue.Date = r.Family.Calendar.OnOrAfter(issue.Date)
		sameEvent := func(other book.Effect) bool { return other.Date == issue.Date && other.Action == issue.Action }
		if !slices.ContainsFunc(c.trading.listedRescales, sameEvent) { // An index may have a row of its own.
			c.trading.listedRescales = append(c.trading.listedRescales, issue)
		}
	}
}

// setShares sets the shares listed, on the cut-off's basis.
func (r *review) setShares(c *Company) {
	trades := c.trading
	day := r.Schedule.Shares
	shares := c.Instrument.Shares
	switch {
	case r.takesSharesFromPrices(c):
		dated := rebase(trades.lastShares.Decimal(), trades.listedRescales, trades.sharesDate, day)
		if shares.Valid && !shares.Decimal.Equal(dated) {
			c.note("shares are those of prices.csv on %s, not the %s of instruments.csv", trades.sharesDate, shares.Decimal)
		}
		shares = known(dated)
	case c.SharesDate != 0:
		restated := rebase(shares.Decimal, trades.listedRescales, c.SharesDate, day)
		if !restated.Equal(shares.Decimal) {
			c.note("shares are restated from the %s of %s", shares.Decimal, c.SharesDate)
		}
		shares = known(restated)
	case shares.Valid:
		r.noteLaterSplit(c, day)
	}
	if shares.Valid && shares.Decimal.IsPositive() {
		c.Shares = known(rebase(shares.Decimal, trades.rescales, day, r.Schedule.CutOff))
	}
}

// takesSharesFromPrices reports whether a company's last shares in prices.csv lead over those of instruments.csv.
// Those of the very day always do. Earlier ones do unless instruments.csv has no date, or a nearer one that is not later.
func (r *review) takesSharesFromPrices(c *Company) bool {
	rowDate := c.trading.sharesDate
	switch {
	case rowDate == 0:
		return false
	case rowDate == r.Schedule.Shares || !c.Instrument.Shares.Valid:
		return true
	}
	return c.SharesDate != 0 && (c.SharesDate < rowDate || c.SharesDate > r.Schedule.Shares)
}

// noteLaterSplit marks a company whose undated shares would be wrong by a multiple, were they today's.
func (r *review) noteLaterSplit(c *Company, day calendar.Date) {
	for _, issue := range c.trading.listedRescales {
		if issue.Date > day && (issue.Action == domain.Split || issue.Action == domain.Bonus) {
			c.laterSplit = true
			c.note("its shares have no shares_date, and are taken as from before the %s of %s", issue.Action, issue.Date)
		}
	}
}
