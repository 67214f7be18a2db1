package message

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/schemas"
)

// Batch is what one stage hands to the next, keyed by family: levels of one stamp, or news about indices.
type Batch struct {
	// The family's name.
	Family string
	// Indices that are new, changed or withdrawn.
	Roster []Listing
	// The trading date.
	Date calendar.Date
	// The previous trading date.
	PreviousDate calendar.Date
	// The stamp of the levels.
	Time calendar.Instant
	// The day was closed before and is calculated again; nothing goes to the topic levels.
	Restated bool
	// Who corrected it and why.
	Correction string
	// The levels. Each stage appends its own.
	Levels []IndexLevel
	// The portfolios, after the closing levels.
	Holdings []schemas.Holding
	// Events and compositions that are announced, after the portfolios.
	Coming []Coming
	// The daily files of this date are wanted, and this batch is part of them.
	Reported bool
	// Nothing more follows for this date, unless it is restated.
	EndOfDay bool
}

// Listing is what the stages after price-calculator know about an index.
type Listing struct {
	// The index's code.
	Code string
	// Its ISIN.
	ISIN string
	// Its name.
	Name string
	// Its currency.
	Currency market.Currency
	// The published number of decimals.
	Decimals int32
	// One of price, net, gross or decrement; empty once the index is withdrawn.
	Kind string
	// The index that it derives from.
	Underlying string
	// The yearly decrement as a fraction.
	Rate decimal.Decimal
	// The yearly decrement in points.
	Points decimal.Decimal
	// The days in the decrement's year.
	Basis int32
	// The date of the close that it starts from; 0 if it has none.
	StartDate calendar.Date
	// That close.
	StartLevel decimal.Decimal
}

// Equal reports whether two listings say the same.
func (l *Listing) Equal(other *Listing) bool {
	a, b := *l, *other
	a.Rate, a.Points, a.StartLevel = b.Rate, b.Points, b.StartLevel // == would compare their pointers
	return a == b && l.Rate.Equal(b.Rate) && l.Points.Equal(b.Points) && l.StartLevel.Equal(b.StartLevel)
}

// IndexLevel is one level, unrounded.
type IndexLevel struct {
	// The index's code.
	Index string
	// Its status, were it not indicative.
	Phase string
	// The level must not be relied on.
	Indicative bool
	// The level.
	Level decimal.Decimal `avro:"scale=18"`
	// The previous close.
	Previous decimal.Decimal `avro:"scale=18"`
	// The number of constituents.
	Constituents int32
	// How many of them have traded today.
	Traded int32
	// Their weight.
	TradedWeight decimal.Decimal `avro:"scale=6"`
	// The day's dividends in points of the price index; null on a day without any.
	Dividends *domain.Dividends
	// The price index's divisor, on a closing level.
	Divisor decimal.NullDecimal
	// The price index's value, on a closing level.
	Capitalisation decimal.NullDecimal
}

// Coming is an event or a composition's row that is announced and not yet in force.
type Coming struct {
	// The stock's name.
	Name string
	// The event, or null.
	Event *domain.Event
	// The composition, with this one stock as its members, or null.
	Composition *domain.Composition
}

// Report is one part of a family's daily files, on the topic reports, keyed by family.
// The parts of one date and revision follow each other, and commit together or in order.
type Report struct {
	// The family's name.
	Family string
	// The trading date.
	Date calendar.Date
	// 0 at first, and 1 more each time that this date's files are issued again.
	Revision int32
	// Counts the parts from 0.
	Part int32
	// This is the last part.
	Last bool
	// The closes.
	Closes []schemas.Close
	// The portfolios, at the close and as adjusted.
	Holdings []schemas.Holding
	// What is announced.
	Coming []Coming
}
