package message

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/doubt"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/schemas"
)

// Batch is what one stage hands to the next, keyed by family or part: levels of one stamp, or news about indices.
type Batch struct {
	// The family's name.
	Family string
	// The listings of the indices that are new, changed or withdrawn; empty in a batch of levels.
	Roster []Listing
	// The trading date of the levels; 0 in a batch of listings.
	Date calendar.Date
	// The trading date before it, whose closes the levels build on.
	PreviousDate calendar.Date
	// The stamp of the levels; 0 in a batch of listings.
	Time calendar.Instant
	// True if the day has closed before and is sent again. Nothing then goes to the topic levels.
	Restated bool
	// Who corrected the day and why; empty unless a correction restates it.
	Correction string
	// The levels of this stamp. Each stage adds those of its own indices.
	Levels []IndexLevel
	// The portfolios at the close and as adjusted; empty except after the closing levels.
	Holdings []schemas.Holding
	// The events and compositions that are announced; empty except after the portfolios.
	Coming []Coming
	// True if this date has daily files, and this batch is part of them.
	Reported bool
	// True if nothing more follows for this date, unless it is restated.
	EndOfDay bool
	// The family's version when this was written.
	Version version.Number `avro:"since=2"`
	// The indices that have no level at this stamp. They come when that changes, and at every close.
	Absent []Absence `avro:"since=2"`
	// The latest day that no correction reaches; 0 except at a close.
	Settled calendar.Date `avro:"since=2"`
	// The opens, highs and lows of this date that a correction restates. They come before its levels.
	Ranges []domain.DayRange `avro:"since=2"`
	// The rates that the derived indices take; null if they take none.
	Rates *DerivedRates `avro:"since=2"`
	// The part of a spread family that this is of; null if the family is not spread.
	Origin *Origin `avro:"since=2"`
	// A checkpoint on its way through the stages, in a batch that holds nothing else and that no core sees; or null.
	Checkpoint *Checkpoint `avro:"since=2"`
	// True in a batch that says only this: the family has had its last level, which has this date and stamp.
	Retired bool `avro:"since=2"`
	// True in a batch that says only this: the retired family's state is to be dropped.
	Freed bool `avro:"since=2"`
}

// Origin names one part of a spread family.
type Origin struct {
	// The part's key, such as cac@3.
	Key string
	// The number of the family's parts.
	Parts int32
}

// Key returns the key of the batch's record: its family's name, or the key of its part.
func (b *Batch) Key() string {
	if b.Origin != nil {
		return b.Origin.Key
	}
	return b.Family
}

// Reset empties the batch, and keeps the room of its levels for the next. So no stage may keep a batch or that list.
func (b *Batch) Reset() { *b = Batch{Levels: b.Levels[:0]} }

// Listing is what the stages after price-calculator know about an index.
type Listing struct {
	// The index's code.
	Code string
	// The index's ISIN; empty if it has none.
	ISIN string
	// The index's name.
	Name string
	// The ISO 4217 code of the index's currency.
	Currency market.Currency
	// The number of decimal places to which the index is published, from 0 to 6.
	Decimals int32
	// The index's kind, such as price or decrement; empty once the index is withdrawn.
	Kind string
	// The code of the index that this one derives from; empty for a price index.
	Underlying string
	// The yearly decrement as a fraction of the level: 0.05 is 5%. 0 if there is none.
	Rate decimal.Decimal
	// The yearly decrement in index points; 0 if there is none.
	Points decimal.Decimal
	// The number of days in the decrement's year, 360 or 365; 0 if there is no decrement.
	Basis int32
	// The date of the close that the index starts from; 0 if it has none, and so no levels.
	StartDate calendar.Date
	// The level of that close, in index points; 0 if there is none.
	StartLevel decimal.Decimal
	// The settings of its kind, as they stand on the day. Under version 1 there are only rate, points and basis above.
	Settings []domain.Setting `avro:"since=2"`
	// The underlying's currency if the index has one of its own, and otherwise empty.
	ConvertedFrom market.Currency `avro:"since=2"`
}

// Equal reports whether two listings say the same.
func (l *Listing) Equal(other *Listing) bool {
	sameNames := l.Code == other.Code && l.ISIN == other.ISIN && l.Name == other.Name
	sameUnits := l.Currency == other.Currency && l.ConvertedFrom == other.ConvertedFrom && l.Decimals == other.Decimals
	sameFormula := l.Kind == other.Kind && l.Underlying == other.Underlying && slices.Equal(l.Settings, other.Settings)
	sameCharge := l.Rate.Equal(other.Rate) && l.Points.Equal(other.Points) && l.Basis == other.Basis
	sameStart := l.StartDate == other.StartDate && l.StartLevel.Equal(other.StartLevel)
	return sameNames && sameUnits && sameFormula && sameCharge && sameStart
}

// Values returns the settings of the index's kind.
func (l *Listing) Values() kinds.Values {
	if len(l.Settings) == 0 {
		return kinds.Charge{Rate: l.Rate, Points: l.Points, Basis: l.Basis}.Values()
	}
	return kinds.NewValues(l.Settings...)
}

// IndexLevel is one level of one index, before it is rounded for publication.
type IndexLevel struct {
	// The index's code.
	Index string
	// The status that the level has unless it is indicative, such as real_time or closing.
	Phase string
	// True if the level must not be relied on.
	Indicative bool
	// The level, in index points.
	Level exact.Fixed
	// The index's previous close as adjusted overnight, in index points; above 0, unless its kind may be 0.
	Previous exact.Fixed
	// The number of stocks in the price index that this index is or derives from.
	Constituents int32
	// The number of those stocks that have traded on this date.
	Traded int32
	// The weight of the stocks that have traded, at the previous adjusted closes, from 0 to 1.
	TradedWeight decimal.Decimal `avro:"scale=6"`
	// The day's dividends in points of the price index; null on a day without any.
	Dividends *domain.Dividends
	// The price index's divisor; null except on a closing level.
	Divisor decimal.NullDecimal
	// The value of the price index's constituents, in its currency; null except on a closing level.
	Capitalisation decimal.NullDecimal
	// Why the level is indicative; empty if it is firm. Derived levels share them.
	Doubts []doubt.Doubt `avro:"since=2"`
	// The doubts about the day's dividends, which mark only the indices that take those.
	DividendDoubts []doubt.Doubt `avro:"since=2"`
	// True if this preliminary reference opening level is the day's open, in place of the opening level before it.
	IsOpen bool `avro:"since=2"`
	// What the formula took; null except on the closing level of a kind that publishes it.
	Derivation *schemas.Derivation `avro:"since=2"`

	// Within a stage, a figure that no Fixed holds: a start level with more decimals, or a level out of range. Otherwise nil.
	oddLevel, oddPrevious *decimal.Decimal
}

// Mark makes the level indicative, for those reasons. With none it changes nothing.
func (l *IndexLevel) Mark(doubts ...doubt.Doubt) {
	for _, d := range doubts {
		l.Indicative = true
		l.Doubts = doubt.Add(l.Doubts, d)
	}
}

// Absence says why an index has no level.
type Absence struct {
	// The index's code.
	Index string
	// That it is suspended or stopped, and why.
	Why doubt.Doubt
}

// Coming is an event or a composition's row that is announced and not yet in force.
type Coming struct {
	// The stock's name; empty if none was given.
	Name string
	// The corporate action; null if this is a composition's row.
	Event *domain.Event
	// The composition, with this one stock as its members; null if this is an event.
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
	// The number of this part within its date and revision, from 0.
	Part int32
	// True if this is the last part of its date and revision.
	Last bool
	// This part's closes.
	Closes []schemas.Close
	// This part's constituents of the portfolios, at the close and as adjusted.
	Holdings []schemas.Holding
	// This part's announced events and compositions.
	Coming []Coming
	// The family's version when this was written.
	Version version.Number `avro:"since=2"`
	// Null unless the family is spread. Each origin then gives its own indices' rows, and numbers its records by itself.
	Origin *Origin `avro:"since=2"`
}
