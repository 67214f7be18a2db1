package domain

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// RateKind says what a rate is for.
type RateKind string

// The kinds of rate.
const (
	Spot          RateKind = "spot"
	Fix           RateKind = "fix"
	ECB           RateKind = "ecb"
	RateHeartbeat RateKind = "heartbeat"
)

// FXRate is a checked record of fx-rates.
type FXRate struct {
	// The currency.
	Currency market.Currency
	// One of spot, fix or ecb.
	Kind RateKind
	// When it was observed or fixed.
	Time calendar.Instant
	// Units of the currency per euro.
	Rate exact.Fixed
}
