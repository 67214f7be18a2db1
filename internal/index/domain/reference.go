// Package domain holds what an index is calculated from: instruments, events, compositions, quotes, rates, operators'
// commands and corrections. Each type checks its own values. Journals store them, so fields are only ever added.
package domain

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// ReferenceData is any number of rows. A row that is known already changes nothing.
type ReferenceData struct {
	// Stocks, new or changed.
	Instruments []Instrument
	// Withholding tax rates.
	Taxes []Tax
	// Dividends and corporate actions, announced, amended or withdrawn.
	Events []Event
	// New compositions of price indices.
	Compositions []Composition
	// Closes from which indices start.
	Starts []Start
	// Days that get a close and no intraday levels.
	CloseOnly []calendar.Date
	// Interest rates, new or changed.
	Interest []Interest `avro:"since=2"`
}

// AtVersion returns the rows without the columns that a deployment at that version does not read.
func (r ReferenceData) AtVersion(number version.Number) ReferenceData {
	if number.Has(version.JudgedEligibility) {
		return r
	}
	r.Instruments = slices.Clone(r.Instruments)
	for i := range r.Instruments {
		r.Instruments[i].Market = ""
		r.Instruments[i].Flags = nil
		r.Instruments[i].Ticker = market.ISIN{}
	}
	r.Events = slices.Clone(r.Events)
	for i := range r.Events {
		r.Events[i].Eligible = false
	}
	return r
}

// CheckVersion refuses the first row that a deployment at that version does not know.
func (r *ReferenceData) CheckVersion(number version.Number) error {
	for i := range r.Events {
		if err := r.Events[i].CheckVersion(number); err != nil {
			return fmt.Errorf("%s: %w", &r.Events[i], err)
		}
	}
	for i := range r.Compositions {
		if err := r.Compositions[i].CheckVersion(number); err != nil {
			return fmt.Errorf("%s: %w", &r.Compositions[i], err)
		}
	}
	return nil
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
	// The code (MIC) of the market that lists it; empty if that is not known.
	Market string `avro:"since=2"`
	// The words that a review's universe tests, sorted and in small letters.
	Flags []string `avro:"since=2"`
	// A ticker by which other records may name the stock too; empty if there is none.
	Ticker market.ISIN `avro:"since=2"`
}

// Tax is a withholding tax rate.
type Tax struct {
	// The country of incorporation.
	Country string
	// The first ex-date that it applies to.
	From calendar.Date
	// The fraction of a dividend that is withheld, from 0 to 1.
	Rate decimal.Decimal
}

// Start is the close from which an index is calculated.
type Start struct {
	// The index's code.
	Index string
	// The date of that close.
	Date calendar.Date
	// The closing level on that date; above 0, unless the index's kind may be 0.
	Level decimal.Decimal
}

// Composition is all the constituents of a price index from one day on. Its identity is its index and date.
type Composition struct {
	// The index's code.
	Index string
	// The first day in force.
	Date calendar.Date
	// Actions after this date apply to the composition too; 0 if it reflects all before its date.
	// Weights hold at its closes, or else at those of the trading day before the date.
	AsOf calendar.Date
	// The constituents, in order of ISIN.
	Members []*Member
	// The file and line that it came from.
	Origin string
}

// Recode gives the composition a new list of its members, under other codes and in their order.
func (c *Composition) Recode(code func(market.ISIN) market.ISIN) {
	c.Members = slices.Clone(c.Members)
	for i, member := range c.Members {
		if other := code(member.ISIN); other != member.ISIN {
			c.Members[i] = new(*member)
			c.Members[i].ISIN = other
		}
	}
	slices.SortFunc(c.Members, func(a, b *Member) int { return a.ISIN.Compare(b.ISIN) })
}

// Member is a constituent. Compositions share equal ones, so it is never changed once it is in one.
type Member struct {
	// The stock.
	ISIN market.ISIN
	// The number of shares in the index; above 0, or 0 if it has a weight.
	Shares decimal.Decimal
	// The free float factor: the part of the shares that is free to trade; above 0 and at most 1.
	FreeFloat decimal.Decimal
	// The capping factor, which limits the stock's weight; above 0 and at most 1.
	Capping decimal.Decimal
	// Its weight, in proportion to those of the others; 0 if it has shares.
	Weight decimal.Decimal `avro:"since=2"`
}
