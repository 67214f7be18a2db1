package pricecalculator

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// publishOutcome publishes the adjustments and reports that came of opening or closing a day.
func (c *calculator) publishOutcome(outcome book.Outcome, stamp calendar.Instant, revision int32) {
	for _, adjustment := range outcome.Adjustments {
		adjustment.Revision = revision
		c.publishAdjustment(adjustment, stamp)
	}
	for _, notice := range outcome.Notices {
		c.passOn(notice)
	}
}

// publishIntradayAdjustment records something that concerns an index today and leaves its divisor alone.
// An index that is not running gets no record.
func (c *calculator) publishIntradayAdjustment(basket *book.Basket, adjustment schemas.Adjustment, stamp calendar.Instant) {
	if !basket.Running() {
		return
	}
	today := c.today()
	adjustment.Index = basket.Index
	adjustment.Date = today.Date
	adjustment.Section = today.rules.Actions.Sections[adjustment.Cause]
	adjustment.DivisorBefore = basket.Divisor
	adjustment.DivisorAfter = basket.Divisor
	c.publishAdjustment(adjustment, stamp)
}

// publishAdjustment completes an adjustment with its index's listing and next sequence number, and publishes it.
func (c *calculator) publishAdjustment(adjustment schemas.Adjustment, stamp calendar.Instant) {
	if !c.owns(adjustment.Index) {
		return
	}
	listing := c.listing(adjustment.Index)
	index := c.indexState(adjustment.Index)
	index.Adjustments++
	adjustment.ISIN = listing.ISIN
	adjustment.Family = c.Family
	adjustment.Currency = string(listing.Currency)
	adjustment.Time = stamp.Time()
	adjustment.Sequence = index.Adjustments
	c.out.Emit(core.Adjustments, adjustment.Index, &adjustment)
}
