// Package dataset holds a market's history as reviews and replays take it, wherever it was read from.
package dataset

import (
	"cmp"
	"iter"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Tables is the rows that are few enough to hold in memory. Index codes are spelt as their families spell them.
type Tables struct {
	Instruments  []Instrument         // by ISIN
	Starts       []domain.Start       // by index
	Compositions []domain.Composition // by date, then index
	Events       []domain.Event       // by date, then identity
	Taxes        []domain.Tax         // by country, then date
	Interest     []domain.Interest    // by series, then date
	Commands     []domain.Command     // by time, then line
	Holdings     []Holding            // by ISIN, then holder
	Decisions    []Decision           // by review, index and ISIN
	Scores       []Score              // in the order of CompareScores
	Warnings     []string             // for the user to see

	TradeDays         []calendar.Date // the dates with rows in trades.csv, in order
	FirstDay, LastDay calendar.Date   // of any price or trade; 0 if there is none
}

// Series gives the rows that are too many to hold, each in order of time. An error ends a sequence.
type Series interface {
	Prices() iter.Seq2[Price, error]
	Rates() iter.Seq2[domain.FXRate, error]
}

// Instrument is a row of instruments.csv. Name, Country and Market may be empty.
type Instrument struct {
	domain.Instrument
	Sector     string
	Company    string // shared by the lines of one company; may be empty
	Listed     calendar.Date
	Shares     decimal.NullDecimal
	SharesDate calendar.Date       // the day of the shares; 0 if they are those of any review's cut-off
	FreeFloat  decimal.NullDecimal // unrounded
	Origin     string
}

// HolderKind says how a holding counts against the free float.
type HolderKind string

// The kinds of holder.
const (
	Holder   HolderKind = "holder"
	Treasury HolderKind = "treasury"
	Fund     HolderKind = "fund"
	Insider  HolderKind = "insider"
)

// Holding is a row of holdings.csv.
type Holding struct {
	ISIN     market.ISIN
	Holder   string
	Kind     HolderKind
	Fraction decimal.Decimal
	Group    string // in small letters; empty for a holder who acts alone
	OnBoard  bool
	Origin   string
}

// Decision is a row of decisions.csv.
type Decision struct {
	Review string // YYYY-MM
	Index  string
	ISIN   market.ISIN
	In     bool
	Reason string
	Origin string
}

// Score is a row of scores.csv.
type Score struct {
	Name  string // in small letters
	ISIN  market.ISIN
	Date  calendar.Date       // from which it was known
	Value decimal.NullDecimal // null if the company has no such score from then on
}

// CompareScores orders scores by name, stock and date.
func CompareScores(a, b Score) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), a.ISIN.Compare(b.ISIN), cmp.Compare(a.Date, b.Date))
}

// Price is a row of prices.csv.
type Price struct {
	Date                           calendar.Date
	ISIN                           market.ISIN
	Close                          exact.Fixed
	Open, Volume, Turnover, Shares Optional
	Cancelled                      bool // the close is empty, which only Options.Correction allows
	Line                           int
}

// Optional is a number that may be absent, and is then 0.
type Optional struct {
	exact.Fixed
	Valid bool
}
