// Package domain holds what an index is calculated from: instruments, events, compositions, quotes, rates, operators'
// commands and corrections. Each type checks its own values. Journals store them, so fields are only ever added.
package domain

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
)

// ReferenceData is any number of rows. A row that is known already changes nothing.
type ReferenceData struct {
	// Stocks, new or changed.
	Instruments []Instrument
	// Withholding tax rates.
	Taxes []Tax
	// Dividends and corporate actions, announced, amended or withdrawn.
	Events []Event
	// Compositions.
	Compositions []Composition
	// Closes from which indices start.
	Starts []Start
	// Days that get a close and no intraday levels.
	CloseOnly []calendar.Date
}

// Instrument describes a stock.
type Instrument struct {
	// The stock.
	ISIN market.ISIN
	// Its name.
	Name string
	// The currency of its prices.
	Currency market.Currency
	// Where the company is incorporated, which sets the withholding tax.
	Country string
}

// Tax is a withholding tax rate.
type Tax struct {
	// The country of incorporation.
	Country string
	// The first ex-date that it applies to.
	From calendar.Date
	// The fraction withheld.
	Rate decimal.Decimal
}

// Start is the close from which an index is calculated.
type Start struct {
	// The index's code.
	Index string
	// The date of that close.
	Date calendar.Date
	// The level.
	Level decimal.Decimal
}

// Composition is all the constituents of a price index from one day on. Its identity is its index and date.
type Composition struct {
	// The index's code.
	Index string
	// The first day in force.
	Date calendar.Date
	// Actions after this date apply to the composition too; 0 if it reflects all before its date.
	AsOf calendar.Date
	// The constituents, in order of ISIN.
	Members []Member
	// The file and line that it came from.
	Origin string
}

// Member is a constituent.
type Member struct {
	// The stock.
	ISIN market.ISIN
	// Q, the number of shares.
	Shares decimal.Decimal
	// F, the free float factor.
	FreeFloat decimal.Decimal
	// f, the capping factor.
	Capping decimal.Decimal
}
