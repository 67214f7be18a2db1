package state

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Checks is what price-calculator keeps for the checks of a family's quality.
type Checks struct {
	// The doubts that have been reported and have not ended, in order of kind, stock and currency.
	Reported []doubt.Doubt
	// The doubts that today's overnight steps raised.
	Overnight []Finding
	// The rates that have jumped and are not confirmed, in order of currency.
	RateJumps []RateJump
}

// Finding is a doubt, and the price indices in which it is material.
type Finding struct {
	// The doubt.
	Doubt doubt.Doubt
	// The codes of those indices; empty if it marks none.
	Indices []string
}

// RateJump is a rate that is far from its currency's last one.
type RateJump struct {
	// The currency.
	Currency market.Currency
	// The latest rate that is not in doubt.
	Before exact.Fixed
	// The latest rate that is.
	After exact.Fixed
	// The stamp of the rate that jumped.
	Time calendar.Instant
	// The number of later rates near the new one.
	Confirmations int32
}

// PriceJump is a price that has jumped and is not confirmed.
type PriceJump struct {
	// The stock.
	ISIN market.ISIN
	// Its last price before the jump, as adjusted since.
	Before exact.Fixed
	// The day of the jump.
	Date calendar.Date
	// The adjusted close from which the stock opened today, before any correction.
	Opened exact.Fixed
	// True if corrections have explained the jump or replaced its price.
	Ended bool
}

// DayChecks is what a closed day's doubts are found from again after a correction, and what was last found.
type DayChecks struct {
	// The price jumps that stood at the close.
	PriceJumps []PriceJump
	// The rate jumps that stood at the close.
	RateJumps []RateJump
	// The doubts about the feed as a whole that stood at the close.
	Feed []doubt.Doubt
	// The operators' marks and suspensions that stood at the close.
	Orders []Finding
	// One byte for each of the book's stocks, in their order. Its bits: 1 halted or suspended, 2 it had a closing price,
	// 4 nothing else bears that price out, 8 and 16 a cancellation left its close or its opening price in doubt.
	Stocks []byte
	// The closes that corrections have set or removed.
	Corrected []CorrectedClose
	// True once an operator has confirmed the day's closes.
	Confirmed bool
	// The doubts of the day's closes, other than the orders. They mark nothing once the closes are confirmed.
	Findings []Finding
}

// CorrectedClose is a stock's close that a correction has set or removed.
type CorrectedClose struct {
	// The stock.
	ISIN market.ISIN
	// True if it replaced no close, or one that is far from it.
	Far bool
}
