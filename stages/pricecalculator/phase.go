package pricecalculator

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// advancePhase moves an index's state on to a stamp, and returns the phase of its level there. Call it once for each stamp.
func advancePhase(day *tradingDay, index *state.PriceIndex, basket *book.Basket, covered *coverage, stamp calendar.Instant) string {
	if stamp <= day.Open {
		return schemas.StatusForerunner
	}
	opening := &day.rules.Opening
	usesForerunner := opening.Rule == rules.OpenAfterForerunner
	if index.Opened {
		if !usesForerunner {
			return schemas.StatusRealTime
		}
		updateFallBack(day, index, basket, covered, stamp)
		if index.FallenBack {
			return schemas.StatusForerunner
		}
		return schemas.StatusRealTime
	}
	if stamp >= index.DelayedUntil && meetsOpeningRule(day, basket, covered, stamp) {
		index.Opened = true
		return schemas.StatusOpening
	}
	if usesForerunner {
		return schemas.StatusForerunner
	}
	return schemas.StatusPreOpen
}

// meetsOpeningRule reports whether enough of an index has traded for it to open, at a stamp after the market's open.
func meetsOpeningRule(day *tradingDay, basket *book.Basket, covered *coverage, stamp calendar.Instant) bool {
	opening := &day.rules.Opening
	constituents := int32(len(basket.Members))
	switch opening.Rule {
	case rules.OpenAtFirstLevel: // PME book 3.1.1
		return true
	case rules.OpenAtThreshold: // family book 3.1.1
		if covered.traded == constituents {
			return true
		}
		waitIsOver := stamp >= day.Open.Add(opening.Wait)
		return waitIsOver && weighsAtLeast(covered.tradedValue, basket, opening.Weight)
	case rules.OpenAfterForerunner: // 2009 book 2.6.3
		return covered.awaitsNoStock && weighsAtLeast(covered.tradedValue, basket, opening.Weight)
	}
	return false
}

// updateFallBack replaces an open index by its forerunner while too much of it is halted, and until enough has traded
// again for some time without a break (2009 book 2.6.3).
func updateFallBack(day *tradingDay, index *state.PriceIndex, basket *book.Basket, covered *coverage, stamp calendar.Instant) {
	opening := &day.rules.Opening
	if covered.tooMuchIsHalted {
		index.FallenBack = true
		index.Resumes = 0
		return
	}
	if !index.FallenBack {
		return
	}
	if !weighsAtLeast(covered.tradingValue, basket, opening.Weight) {
		index.Resumes = 0
		return
	}
	if index.Resumes == 0 {
		index.Resumes = stamp.Add(opening.ResumeAfter)
	}
	if stamp >= index.Resumes {
		index.FallenBack = false
		index.Resumes = 0
	}
}

// weighsAtLeast reports whether a value at the previous adjusted closes is at least that fraction of the basket's.
func weighsAtLeast(value decimal.Decimal, basket *book.Basket, weight decimal.Decimal) bool {
	return value.GreaterThanOrEqual(basket.Value.Mul(weight))
}
