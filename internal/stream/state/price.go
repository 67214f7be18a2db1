package state

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// PriceState is price-calculator's state for one family.
type PriceState struct {
	// The family's name.
	Family string
	// Its pipeline files, in order of effective date.
	Definitions []message.Definition
	// Its reference data.
	Ledger book.Ledger
	// Every event, composition, command and correction taken so far, in order of identity.
	Taken []Taken
	// Coming days without intraday levels, in order.
	CloseOnly []calendar.Date
	// Commands whose time has not come, in order of time.
	Commands []domain.Command

	// The partitions of market data.
	Sources []Source
	// Frames that came with the reference data and are not yet due.
	Seeds []message.Frame
	// Levels up to this time wait for no partition.
	Deadline calendar.Instant
	// The stamp of the last level.
	Last calendar.Instant

	// Prices, baskets and divisors; null until time begins.
	Book *book.Book
	// Older copies of the book, each as of a close, oldest first.
	Checkpoints []book.Book
	// The days closed since the oldest of them.
	Days []ClosedDay
	// The number of corrections so far.
	Revision int32

	// Today's prices, by place in the book.
	Tape []Tape
	// The latest spot or fix of each currency.
	Spot book.Rates
	// The latest fix.
	Fix book.Rates
	// The latest reference rate.
	ECB book.Rates
	// The indices as the later stages know them, in order of code.
	Roster []message.Listing
	// The price indices, in order of code.
	Indices []PriceIndex
}

// Taken remembers a record by hashes, so that a repeat changes nothing.
type Taken struct {
	// A hash of its kind and identity.
	Identity int64
	// A hash of its terms.
	Terms int64
	// The day on which it applies.
	Date calendar.Date
}

// Source is one partition of market data.
type Source struct {
	// The family got nothing from it before this time.
	From calendar.Instant
	// How far its time has come.
	Through calendar.Instant
	// Its frames that are not yet due, in order.
	Frames []message.Frame
}

// ClosedDay is what a correction needs to calculate a day again.
type ClosedDay struct {
	// The closing prices and rates.
	Day book.Day
	// The price indices whose closes are indicative.
	Indicative []string
}

// Tape is what a stock has done today. The times of the last trade, close and status carry over to later days.
type Tape struct {
	// The last known price.
	Price exact.Fixed
	// When that price was set; 0 while it is the adjusted previous close.
	Time calendar.Instant
	// It has traded today.
	Traded bool
	// When it last traded.
	TradeTime calendar.Instant
	// Its best known opening price.
	Open Mark
	// Its best known closing price.
	Close Mark
	// Its theoretical opening price.
	Theoretical Mark
	// It is halted or suspended.
	Halted bool
	// When it last said whether it is.
	StatusTime calendar.Instant
	// The last price before a jump that is not yet confirmed; 0 if there is none.
	BeforeJump exact.Fixed
	// The intervals that have traded near the new price since.
	Confirmations int32
}

// Mark is a price that several kinds of quote can give.
type Mark struct {
	// The price.
	Price exact.Fixed
	// When it was given.
	Time calendar.Instant
	// 0 if there is none today; a higher rank replaces a lower.
	Rank int32
}

// PriceIndex is a price index's standing in the trading day.
type PriceIndex struct {
	// Its code.
	Code string
	// The number of its records on levels.
	Levels int64
	// The number of its records on adjustments.
	Adjustments int64
	// It has opened today.
	Opened bool
	// The preliminary reference opening level is out.
	ReferenceOpened bool
	// The forerunner has replaced it.
	FallenBack bool
	// When it will resume, if enough keeps trading; else 0.
	Resumes calendar.Instant
	// An operator holds the opening until this time.
	DelayedUntil calendar.Instant
	// An operator has suspended publication.
	Suspended bool
	// An operator has marked its levels indicative.
	Indicative bool
}
