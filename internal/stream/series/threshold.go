package series

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// watchThreshold resets or suspends an index whose underlying has moved too far. Neither can be undone, so only a
// firm level of the open index counts. An index that cannot be calculated is left for derive to stop.
func (x *derivedIndex) watchThreshold(underlying *message.IndexLevel, batch *message.Batch, out core.Sink) {
	isOpen := underlying.Phase == schemas.StatusOpening || underlying.Phase == schemas.StatusRealTime
	if x.derivation.Breach == nil || !isOpen || underlying.Indicative || batch.Restated || x.SuspendedOn == batch.Date {
		return
	}
	inputs, err := x.inputs(underlying, batch)
	if err != nil {
		return
	}
	breach := x.derivation.Breach(inputs)
	if breach == kinds.NoBreach {
		return
	}
	outcome := "is suspended until its close"
	if breach == kinds.Reset && len(inputs.Resets) < limits.ResetsPerDay {
		if _, err := x.derivation.Formula(inputs); err != nil {
			return
		}
		x.Resets = append(x.Resets, state.Reset{Date: batch.Date, Time: batch.Time, Underlying: inputs.Underlying})
		outcome = "is reset"
	} else {
		x.SuspendedOn = batch.Date
	}
	out.Report(schemas.Reject{
		Family:   batch.Family,
		Index:    x.Listing.Code,
		Severity: schemas.SeverityWarning,
		Reason: fmt.Sprintf("%s %s: at %s, %s has moved past the threshold, to %s",
			x.Listing.Code, outcome, batch.Time, underlying.Index, inputs.Underlying.Round(kinds.ShownPlaces)),
	})
}

// isSuspended reports whether the index goes without this level. The levels that come with the close are not withheld.
func (x *derivedIndex) isSuspended(underlying *message.IndexLevel, batch *message.Batch) bool {
	withClose := underlying.Phase == schemas.StatusClosing || underlying.Phase == schemas.StatusReferenceOpen
	return x.SuspendedOn != 0 && x.SuspendedOn == batch.Date && !withClose
}

func (x *derivedIndex) suspension(batch *message.Batch) doubt.Doubt {
	return doubt.Doubt{Kind: doubt.PastThreshold, Date: batch.Date, Since: batch.Time, Detail: x.Listing.Code}
}

// resetsBefore returns the day's resets that a level builds on. A reference opening level, at opening prices, has none.
func (x *derivedIndex) resetsBefore(underlying *message.IndexLevel, batch *message.Batch) (resets []schemas.IntradayReset) {
	if underlying.Phase == schemas.StatusReferenceOpen || underlying.Phase == schemas.StatusPreliminaryOpen {
		return nil
	}
	for i := range x.Resets {
		reset := &x.Resets[i]
		if reset.Date == batch.Date && reset.Time < batch.Time {
			resets = append(resets, schemas.IntradayReset{Time: reset.Time.Time(), Underlying: restatedLevel(reset, underlying)})
		}
	}
	return resets
}

// restatedLevel returns the underlying's level at a reset, given its close of that day. No level within a day is
// calculated again, so the reset stands as published. But a correction that moves the closes on both sides of it the
// same way has rescaled the underlying, and the level then follows the smaller of the two moves.
func restatedLevel(reset *state.Reset, closed *message.IndexLevel) decimal.Decimal {
	if closed.Phase != schemas.StatusClosing || !reset.CloseBefore.IsPositive() || !reset.CloseAfter.IsPositive() {
		return reset.Underlying
	}
	level, previous := closed.Figures()
	ratios := []decimal.Decimal{exact.One, exact.Div(previous, reset.CloseBefore), exact.Div(level, reset.CloseAfter)}
	slices.SortFunc(ratios, decimal.Decimal.Cmp)
	return exact.Round(exact.Product(reset.Underlying, ratios[1]), exact.Places)
}

// closeResets notes the underlying's closes around the day's resets, the first time that the day closes. It forgets
// the resets of days from before the index's oldest close.
func (x *derivedIndex) closeResets(closed *message.IndexLevel, batch *message.Batch) {
	for i := range x.Resets {
		reset := &x.Resets[i]
		if reset.Date == batch.Date && reset.CloseAfter.IsZero() {
			reset.CloseAfter, reset.CloseBefore = closed.Figures()
		}
	}
	if len(x.Closes) == DaysKept {
		x.Resets = slices.DeleteFunc(x.Resets, func(reset state.Reset) bool { return reset.Date < x.Closes[0].Date })
	}
}
