package pricecalculator

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// phase moves an index through the trading day, and returns the status of its level at a stamp.
func phase(day *today, index *state.PriceIndex, k *book.Basket, cover *coverage, stamp calendar.Instant) string {
	opening := &day.rules.Opening
	atLeast := func(value, weight decimal.Decimal) bool { return value.GreaterThanOrEqual(k.Value.Mul(weight)) }
	switch {
	case stamp <= day.Open:
		return schemas.StatusForerunner
	case index.Opened && opening.Rule == rules.OpenAfterForerunner:
		return fallBack(index, atLeast(cover.haltedValue, opening.FallBack), atLeast(cover.trading, opening.Weight), stamp, stamp.Add(opening.ResumeAfter))
	case index.Opened:
		return schemas.StatusRealTime
	}
	all, waiting := int32(len(k.Members)), schemas.StatusPreOpen
	switch opening.Rule {
	case rules.OpenAtFirstLevel: // PME book 3.1.1
		index.Opened = true
	case rules.OpenAtThreshold: // family book 3.1.1
		index.Opened = cover.traded == all || (stamp >= day.Open.Add(opening.Wait) && atLeast(cover.tradedValue, opening.Weight))
	case rules.OpenAfterForerunner: // 2009 book 2.6.3
		index.Opened, waiting = cover.accounted == all && atLeast(cover.tradedValue, opening.Weight), schemas.StatusForerunner
	}
	if index.Opened = index.Opened && stamp >= index.DelayedUntil; index.Opened {
		return schemas.StatusOpening
	}
	return waiting
}

// fallBack replaces an open index by its forerunner while too much of it is halted, and until enough has traded again
// for some time without a break (2009 book 2.6.3).
func fallBack(index *state.PriceIndex, halted, trading bool, stamp, resumes calendar.Instant) string {
	switch {
	case halted || (index.FallenBack && !trading):
		index.FallenBack, index.Resumes = true, 0
	case index.FallenBack && index.Resumes == 0:
		index.Resumes = resumes
	}
	if index.FallenBack && index.Resumes != 0 && stamp >= index.Resumes {
		index.FallenBack, index.Resumes = false, 0
	}
	if index.FallenBack {
		return schemas.StatusForerunner
	}
	return schemas.StatusRealTime
}
