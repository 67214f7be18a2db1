package state

import (
	"github.com/divisor-index/divisor/internal/index/book"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// PriceState is price-calculator's state for one family.
type PriceState struct {
	// The family's name.
	Family string
	// The family's pipeline files, in order of effective date. The first also holds for all earlier days.
	Definitions []message.Definition
	// The family's reference data: instruments, taxes, events, compositions and starts.
	Ledger book.Ledger
	// The events, compositions, commands, corrections and seeds that were taken and are not forgotten, in order of identity.
	Taken []Taken
	// The coming days that will have a close and no intraday levels, in order.
	CloseOnly []calendar.Date
	// Commands whose time has not come, in order of time.
	Commands []domain.Command

	// The partitions of market data, by number, with fx-rates last; empty until the first frame from one.
	Sources []Source
	// The frames that came with the reference data and are not yet due, in order of due time.
	Seeds []message.Frame
	// Levels stamped up to this time do not wait for a stalled partition; 0 if there has been no deadline.
	Deadline calendar.Instant
	// The stamp of the last level; 0 before the first.
	Last calendar.Instant

	// The closing prices, baskets and divisors; null until the family has a start and its market data has begun.
	Book *book.Book
	// Up to two copies of the book, each as of a close, oldest first. A correction calculates again from the oldest.
	Checkpoints []book.Book
	// The days that have closed since the oldest checkpoint, in order.
	Days []ClosedDay
	// The number of corrections taken so far, which is the revision of the adjustments that the latest restated.
	Revision int32

	// Each stock's prices and status today, in the order of the book's stocks.
	Tape []Tape
	// The latest spot rate or fix of each currency.
	Spot book.Rates
	// The latest fix of each currency.
	Fix book.Rates
	// The latest ECB reference rate of each currency.
	ECB book.Rates
	// The listings of all indices as last sent to the later stages, withdrawn ones included, in order of code.
	Roster []message.Listing
	// The state of each price index, in order of code.
	Indices []PriceIndex
	// The highest version of any entry so far.
	Version version.Number `avro:"since=2"`
	// What the checks of quality keep.
	Checks Checks `avro:"since=2"`
	// What is known of the live feed.
	Feed Feed `avro:"since=2"`
	// The parts of a spread family, in order of partition; otherwise empty.
	Parts []Part `avro:"since=2"`
	// The key of the part whose state this is; empty in the family's own state.
	PartKey string `avro:"since=2"`
	// Whose signatures the family asks for, and what tells a copied change.
	Signing Signing `avro:"since=2"`
	// How far the family has come towards its end.
	Retirement Retirement `avro:"since=2"`
	// The opens, highs and lows that wait for their correction; null if none do.
	RangesAhead *message.RangesAhead `avro:"since=2"`
	// The time of the journal's last promotion; 0 if it has had none.
	Epoch calendar.Instant `avro:"since=2"`
	// The market data that a promotion may have lost; null once nothing rests on that.
	Gap *Gap `avro:"since=2"`
}

// Part is the share of a spread family that one partition calculates.
type Part struct {
	// The partition's number.
	Partition int32
	// The codes of all the indices that it has ever been given.
	Indices []string
}

// Taken remembers a record by hashes, so that a repeat changes nothing.
type Taken struct {
	// A hash of the record's kind and identity. A later record with the same one repeats or amends it.
	Identity int64
	// A hash of the record's content, which tells a repeat from an amendment; 0 for a correction or a seed.
	Terms int64
	// The date of an event, a composition or, from version 2, a command; 0 for a withdrawn event and for the other kinds.
	Date calendar.Date
}

// Source is one partition of market data.
type Source struct {
	// The family got nothing from this partition before this time; 0 if it got everything.
	From calendar.Instant
	// The partition's watermark: it has sent all that counts for levels stamped up to this time. It never goes back.
	Through calendar.Instant
	// The partition's frames that are not yet due, in order of due time.
	Frames []message.Frame
}

// ClosedDay is what a correction needs to calculate a day again.
type ClosedDay struct {
	// The day's closing prices and rates, as corrected. It has no prices while they are packed.
	Day book.Day
	// The codes of the price indices whose closes are indicative; empty once the day is confirmed.
	Indicative []string
	// What the day's doubts are found from; null if it closed under version 1.
	Checks *DayChecks `avro:"since=2"`
	// The day's prices in a few bytes each, by the stocks' places in the book; empty for the last day closed.
	Packed []byte `avro:"since=2"`
}

// Tape is one stock's prices and status today, in its quote currency. Its status, its last close and the stamp of its last
// trade carry over to later days.
type Tape struct {
	// The last price, at which the stock counts in intraday levels; 0 between a close and the next day's first level.
	Price exact.Fixed
	// The stamp of the last price; 0 while that is the adjusted previous close.
	Time calendar.Instant
	// True if the stock has traded today.
	Traded bool
	// The stamp of its last trade, today or earlier; 0 if it has had none.
	TradeTime calendar.Instant
	// The best opening price known today.
	Open Mark
	// The best closing price known today; at rank 0, the previous close.
	Close Mark
	// The latest indicative price of an auction today.
	Theoretical Mark
	// True if its last status was halted or suspended. A trade stamped after that status ends the halt all the same.
	Halted bool
	// The stamp of its last status; 0 if it has had none.
	StatusTime calendar.Instant
	// The last price before a jump that is not yet confirmed; 0 if there is none.
	BeforeJump exact.Fixed
	// The number of prices near the new one since that jump. It means nothing while before_jump is 0.
	Confirmations int32
	// True if its last status was suspended.
	Suspended bool `avro:"since=2"`
	// The stamp of its last trade before today, once it has traded today; 0 if it has had none.
	EarlierTradeTime calendar.Instant `avro:"since=2"`
	// The latest reference price or operator's price that became the last price today. A cancellation may go back to it.
	Given Mark `avro:"since=2"`
	// The latest reference price that was not used today because the stock was trading. A cancellation may change that.
	UnusedReference Mark `avro:"since=2"`
	// The day of that jump; 0 if it is not known. It means nothing while before_jump is 0.
	JumpDate calendar.Date `avro:"since=2"`
	// A last price stamped up to this time is in doubt, since a cancellation reached past the kept trades; 0 if none is.
	LostUntil calendar.Instant `avro:"since=2"`
	// True if today's opening price is in doubt for that reason, unless it is official.
	LostOpen bool `avro:"since=2"`
	// True if today's closing price is in doubt for that reason, unless it is official.
	LostClose bool `avro:"since=2"`
	// The number of its codes under which fx-normaliser withholds its latest trade; 0 if the last price is known.
	Withheld int32 `avro:"since=2"`
	// The stamp from which a trade was last withheld today; 0 if none has been.
	WithheldAt calendar.Instant `avro:"since=2"`
	// True if its previous close lacks trades that were withheld and never released.
	WithheldClose bool `avro:"since=2"`
}

// Mark is an opening, closing or theoretical price, with the rank of the quote that gave it.
type Mark struct {
	// The price, in the stock's quote currency.
	Price exact.Fixed
	// The stamp of the quote.
	Time calendar.Instant
	// 0 if there is none today, 1 from a trade or a theoretical price, 2 from an auction, 3 if official. A higher rank replaces a
	// lower.
	Rank int32
}

// PriceIndex is a price index's sequence numbers, its progress through today, and what operators have ordered for it.
type PriceIndex struct {
	// The index's code.
	Code string
	// The sequence number of its last record on the topic levels; 0 if it has none.
	Levels int64
	// The sequence number of its last record on the topic adjustments; 0 if it has none.
	Adjustments int64
	// True once today's opening level is published.
	Opened bool
	// True once today's preliminary reference opening level is published.
	ReferenceOpened bool
	// True while the forerunner replaces the open index, because too much of it was halted.
	FallenBack bool
	// When the index will replace the forerunner again, if enough of it keeps trading; otherwise 0.
	Resumes calendar.Instant
	// An operator holds today's opening until this time; 0 if not, and the largest time if until further notice.
	DelayedUntil calendar.Instant
	// True while an operator has suspended its intraday levels. Its closes are then indicative.
	Suspended bool
	// True while an operator has marked its levels indicative.
	Indicative bool
	// The operators' mark and suspension that are in force, with who gave them and why.
	Orders []doubt.Doubt `avro:"since=2"`
	// Whether the index can be relied on, as last published.
	Standing IndexStanding `avro:"since=2"`
}
