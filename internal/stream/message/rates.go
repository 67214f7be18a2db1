package message

import (
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
)

// DerivedRates is the rates that a family's derived indices take at one stamp. One that is not known is left out.
type DerivedRates struct {
	// The exchange rates of the levels, in order of currency.
	Exchange []domain.FXRate
	// Those of the previous close, in order of currency.
	PreviousExchange []domain.FXRate
	// Each series' latest interest rate on or before the previous trading day, in order of name.
	Interest []domain.Interest
	// The doubts about those rates. Each marks the indices that take its rate.
	Doubts []doubt.Doubt
}
