package rules

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Quality sets the checks that decide whether a level is firm. A null or zero figure turns its check off.
type Quality struct {
	// MaterialMove is the part of the level from which a doubtful move marks an index; null if none does.
	MaterialMove decimal.NullDecimal
	// MaterialWeight is the weight from which missing or stale inputs mark an index; null if none do.
	MaterialWeight decimal.NullDecimal

	// PriceJump is the fraction by which a price may move from the last one.
	PriceJump decimal.NullDecimal
	// RateJump is the same for a rate.
	RateJump decimal.NullDecimal
	// Confirmations is how many later prices or rates near the new one confirm a jump; 0 if none do.
	Confirmations int32
	// OwnJumps is true if the file's section jumps governs price jumps, in place of PriceJump, Confirmations and MaterialMove.
	OwnJumps bool

	// CloseBelow and CloseAbove bound the close of a stock with no trade, as multiples of its adjusted previous close.
	CloseBelow decimal.NullDecimal
	CloseAbove decimal.NullDecimal
	// StalePriceDays and StaleRateDays are how many trading days a price and a rate stay fresh.
	StalePriceDays int
	StaleRateDays  int
	// LargeDividend is the part of the price above which the price must show a dividend.
	LargeDividend decimal.NullDecimal
	// OddOffer is the fraction by which a bid's value may differ from its target's last price.
	OddOffer        decimal.NullDecimal
	NoMarketData    bool
	UnpricedSpinoff bool
	// Feed is for live levels.
	Feed Feed

	// The rest is only reported.

	LateFix bool
	// WeightOverCap is the multiple of the review's cap that a composition may give a stock.
	WeightOverCap decimal.NullDecimal
	// Velocity is the highest plausible velocity in a review: 50 is 5,000%.
	Velocity decimal.NullDecimal
}

// QualityKeys are the keys of the section quality.
var QualityKeys = []string{
	"material_move", "material_weight", "price_jump", "rate_jump", "confirmations", "close_without_trades_below",
	"close_without_trades_above", "stale_price_days", "stale_rate_days", "large_dividend", "odd_offer", "no_market_data",
	"unpriced_spinoff", "late_fix", "weight_over_cap", "velocity", "silence", "grace", "require_heartbeats", "heartbeat_wait",
}

// readQuality reads the section quality of a file with that section jumps.
func readQuality(v, jumps value) Quality {
	s := v.since(version.Doubts).section(QualityKeys...)
	threshold := func(key string, fallback decimal.Decimal, parse decimalParser) decimal.NullDecimal {
		return read(s.at(key), decimal.NewNullDecimal(fallback), orOff(positive(parse)))
	}
	q := Quality{
		MaterialMove:    threshold("material_move", decimal.New(5, -3), fraction),
		MaterialWeight:  threshold("material_weight", percent(5), fraction),
		PriceJump:       threshold("price_jump", percent(25), fraction),
		RateJump:        threshold("rate_jump", percent(20), fraction),
		Confirmations:   int32(read(s.at("confirmations"), 2, wholeOrOff(1000))),
		OwnJumps:        jumps.given(),
		CloseBelow:      threshold("close_without_trades_below", percent(55), fraction),
		CloseAbove:      threshold("close_without_trades_above", percent(180), multiple),
		StalePriceDays:  read(s.at("stale_price_days"), 5, wholeOrOff(limits.CorrectionDays)),
		StaleRateDays:   read(s.at("stale_rate_days"), 5, wholeOrOff(limits.CorrectionDays)),
		LargeDividend:   threshold("large_dividend", percent(20), fraction),
		OddOffer:        threshold("odd_offer", percent(25), fraction),
		NoMarketData:    read(s.at("no_market_data"), true, onOrOff),
		UnpricedSpinoff: read(s.at("unpriced_spinoff"), true, onOrOff),
		Feed:            readFeed(s),
		LateFix:         read(s.at("late_fix"), true, onOrOff),
		WeightOverCap:   threshold("weight_over_cap", percent(200), multiple),
		Velocity:        threshold("velocity", percent(5000), ratio),
	}
	if q.OwnJumps {
		s.at("price_jump").refuse("has no meaning beside the section jumps: remove one of them")
	}
	return q
}

// multiple is a ratio of at least 1.
func multiple(text string) (decimal.Decimal, error) {
	d, err := ratio(text)
	if err == nil && d.LessThan(exact.One) {
		err = fmt.Errorf("%s is less than 100%%: write a multiple, as in 180%% or 1.8", text)
	}
	return d, err
}

// wholeOrOff reads a whole number from 1 to most, which is 0 if the file says off.
func wholeOrOff(most int) func(string) (int, error) {
	return func(text string) (int, error) {
		if text == off {
			return 0, nil
		}
		return whole(1, most)(text)
	}
}

func onOrOff(text string) (bool, error) {
	word, err := oneOf("on", off)(text)
	return word == "on", err
}
