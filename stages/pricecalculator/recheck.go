package pricecalculator

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// amendChecks changes a copy of a day's checks, since the days from before a correction share the original.
func amendChecks(closed *state.ClosedDay, amend func(*state.DayChecks)) {
	if closed.Checks != nil {
		checks := *closed.Checks
		amend(&checks)
		closed.Checks = &checks
	}
}

func findCorrected(checks *state.DayChecks, isin market.ISIN) *state.CorrectedClose {
	at := slices.IndexFunc(checks.Corrected, func(corrected state.CorrectedClose) bool { return corrected.ISIN == isin })
	if at < 0 {
		return nil
	}
	return &checks.Corrected[at]
}

// noteCorrected must see a corrected close before it replaces the day's. One near the close that it replaces has the
// operator's word for it. Any other is a new price that no trade bears out.
func (c *calculator) noteCorrected(closed *state.ClosedDay, corrected domain.CorrectedPrice) {
	band := fixed(c.rulesOn(corrected.Date).Quality.PriceJump)
	price, _ := exact.NewFixed(corrected.Close.Decimal) // Check has bounded it
	isNear := slices.ContainsFunc(c.PricesOf(closed), func(replaced book.DayPrice) bool {
		return replaced.ISIN == corrected.ISIN && !exact.Moved(price, replaced.Close, band)
	})
	amendChecks(closed, func(checks *state.DayChecks) {
		checks.Corrected = slices.DeleteFunc(slices.Clone(checks.Corrected), func(earlier state.CorrectedClose) bool {
			return earlier.ISIN == corrected.ISIN
		})
		checks.Corrected = append(checks.Corrected, state.CorrectedClose{ISIN: corrected.ISIN, Far: !isNear})
	})
}

// rerunDay opens and closes the kept day at a position in a book, and finds its doubts again in between.
// It returns the adjustments and reports of both steps.
func (c *calculator) rerunDay(b *book.Book, ledger *book.Ledger, position int) book.Outcome {
	closed := &c.Days[position]
	date := closed.Day.Date
	if closed.Checks == nil || date <= c.lastSettledDay() {
		return runDay(b, c.rulesOn(date), ledger, c.WholeDay(closed))
	}
	outcome, day := c.openAndInspect(b, ledger, date)
	amendChecks(closed, func(checks *state.DayChecks) {
		checks.PriceJumps = slices.Clone(checks.PriceJumps)
	})
	priceJumps := c.rejudgePriceJumps(b, position)
	rateJumps := slices.DeleteFunc(slices.Clone(closed.Checks.RateJumps), func(jump state.RateJump) bool { return c.isRateConfirmed(jump, position) })
	findings := day.findAtClose(closed, priceJumps, rateJumps)
	c.reportRestated(findings, closed)
	closed.Checks.Findings = findings
	outcome.Notices = append(outcome.Notices, b.Close(day.file, ledger, c.WholeDay(closed))...)
	return outcome
}

// reportRestated reports the doubts of a restated day that it did not have before, and completes all as reportFindings does.
func (c *calculator) reportRestated(findings []state.Finding, closed *state.ClosedDay) {
	known := map[doubt.Identity]doubt.Doubt{}
	for _, finding := range closed.Checks.Findings {
		known[finding.Doubt.Identity()] = finding.Doubt
	}
	for i := range findings {
		found := &findings[i].Doubt
		earlier, isKnown := known[found.Identity()]
		if !isKnown {
			earlier = c.reportDoubt(*found, c.closingStamp(closed.Day.Date))
			known[found.Identity()] = earlier
		}
		found.Name = earlier.Name
		found.Since = earlier.Since
	}
}

// rejudgePriceJumps returns the jumps that still stand at a kept day's close, and notes which have ended.
func (c *calculator) rejudgePriceJumps(b *book.Book, position int) []state.PriceJump {
	closed := &c.Days[position]
	v := c.newClosingView(b, closed)
	band := c.jumpRuleOn(closed.Day.Date).band
	var standing []state.PriceJump
	for i := range closed.Checks.PriceJumps {
		jump := &closed.Checks.PriceJumps[i]
		place := b.Place(jump.ISIN)
		rebased := c.rebase(*jump, b, position)
		jump.Ended = v.correction(place) != nil || rebased.Before.IsZero() || !exact.Moved(v.price(place), rebased.Before, band)
		if !jump.Ended {
			standing = append(standing, rebased)
		}
	}
	return standing
}

// rebase returns a jump of the day that a corrected book has opened, which follows the kept days before a position.
// The jump is from the corrected previous close if it was from the old one, or if it was older and ended with that close.
func (c *calculator) rebase(jump state.PriceJump, b *book.Book, position int) state.PriceJump {
	opened := b.ClosePrice(b.Place(jump.ISIN))
	isOlder := jump.Date <= b.Date
	switch {
	case jump.Before == jump.Opened || isOlder && position > 0 && endedAt(c.Days[position-1].Checks, b, jump.ISIN):
		jump.Before = opened
	case isOlder:
		jump.Before = rescale(jump.Before, jump.Opened, opened)
	}
	return jump
}

// endedAt reports whether a correction or a confirmation has ended a stock's jump at a day's close.
// The stock's code is that of the book, which has opened the next day.
func endedAt(checks *state.DayChecks, b *book.Book, isin market.ISIN) bool {
	if checks == nil {
		return false
	}
	return checks.Confirmed || slices.ContainsFunc(checks.PriceJumps, func(jump state.PriceJump) bool {
		return b.CurrentCode(jump.ISIN) == isin && jump.Ended
	})
}

// isRateConfirmed reports whether one of the kept days before a position closed under a jump, and has been confirmed.
func (c *calculator) isRateConfirmed(jump state.RateJump, position int) bool {
	isSame := func(other state.RateJump) bool { return other.Currency == jump.Currency && other.Time == jump.Time }
	return slices.ContainsFunc(c.Days[:position], func(closed state.ClosedDay) bool {
		return closed.Checks != nil && closed.Checks.Confirmed && slices.ContainsFunc(closed.Checks.RateJumps, isSame)
	})
}

// rejudgeToday ends the jumps that a correction has explained, confirmed or removed. The jumps are those that stood before
// it, and the book is the restated one.
func (c *calculator) rejudgeToday(jumps []state.PriceJump) {
	for _, jump := range jumps {
		stock := &c.Tape[c.Book.Place(jump.ISIN)]
		stock.BeforeJump = c.rebase(jump, c.Book, len(c.Days)).Before
		if !exact.Moved(stock.Price, stock.BeforeJump, c.today().jumps.band) {
			clearDoubt(stock)
		}
	}
	c.Checks.RateJumps = slices.DeleteFunc(c.Checks.RateJumps, func(jump state.RateJump) bool {
		return c.isRateConfirmed(jump, len(c.Days)) || !c.holdsDoubtfulRate(jump)
	})
	c.today().inspection = nil
}
