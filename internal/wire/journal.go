// Package wire holds the records that only the stages and the divisor command read: the journal's entries,
// and the batches between stages. Stored journals must open for ever, so fields are only ever added.
package wire

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/calendar"
	"github.com/divisor-index/divisor/internal/market"
)

// Entry is one record of the journal, keyed by family. Its parts apply in the order of its fields.
type Entry struct {
	// The family's name.
	Family string
	// A pipeline file.
	Definition *Definition
	// Reference data.
	Reference *ReferenceData
	// An operator's command.
	Command *Command
	// Market data, and the passing of time.
	Frame *Frame
	// Levels up to this time wait no longer for a stalled partition; 0 if this is no deadline.
	Deadline calendar.Instant
	// A restatement of the past.
	Correction *Correction
}

// Definition puts a pipeline file in force, from the day that the file states.
type Definition struct {
	// The file's text.
	Pipeline string
	// Publish neither portfolios nor daily files, as in a long replay.
	WithoutPortfolios bool
}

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

// Correction restates closed days. Its rows replace those of the same identity, however late they are.
type Correction struct {
	// Its identity: delivered twice, it applies once.
	ID string
	// Who made it.
	By string
	// Why.
	Reason string
	// Missed, wrong or withdrawn rows.
	Reference ReferenceData
	// Wrong or missed closing prices.
	Prices []CorrectedPrice
	// Wrong or missed closing rates (fix) and dividend rates (ecb), by the day of their time.
	Rates []FXRate
	// Days whose indicative closes are now firm.
	Confirm []calendar.Date
}

// CorrectedPrice replaces a stock's close of one day.
type CorrectedPrice struct {
	// The trading day.
	Date calendar.Date
	// The stock.
	ISIN market.ISIN
	// The right close; null if all of the stock's trades of that day were cancelled.
	Close decimal.NullDecimal
}
