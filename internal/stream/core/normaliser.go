package core

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// TradesAtOnce is the most that one call of Normaliser.Trades takes.
const TradesAtOnce = 128

// Normaliser is the core of one source, which is one partition of trades or the partition of fx-rates.
// It serves every family. Wherever it takes now, that is the wall clock, or 0 if only records move time.
type Normaliser interface {
	// Announce takes a record of families. An error refuses the record, as it does in Quote and Rate.
	Announce(announcement *message.Announcement, out Sink) error
	// Quote takes a record of trades.
	Quote(quote domain.Quote, now calendar.Instant, out Sink) error
	// Trades is Quote for as many of the leading quotes as it can take at once, with no error and no output.
	// It returns how many that is.
	Trades(quotes []domain.Quote, now calendar.Instant) int
	// Rate takes a record of fx-rates.
	Rate(rate domain.FXRate, now calendar.Instant, out Sink) error
	// Clock says that every record written before now has been applied.
	Clock(now calendar.Instant, out Sink) error
	// Reconnected says that the brokers answer at now, and may have been away before.
	Reconnected(now calendar.Instant)
	// Grown says that trades has more partitions than at first, and how far an older one has come. It follows the
	// announcements, and fails if their version does not allow that.
	Grown(began calendar.Instant, out Sink) error

	// Ready reports whether a family has been announced. Market data must wait until one has.
	Ready() bool
	// Time returns the event time that the source has reached.
	Time() calendar.Instant
	// NextDue returns the wall-clock time at which Clock will next give output, or 0.
	NextDue() calendar.Instant
	// Late counts the records that came after their interval was sealed.
	Late() int64
	// State returns a pointer to the record that holds the state.
	State() any
}

// PerSource makes the normalisers of a stage. Sources are numbered from 0, and the last is fx-rates.
type PerSource struct {
	Name string
	// New returns the normaliser of a source that has had no record yet.
	New func(source, sources int32) Normaliser
	// Restore returns a normaliser whose state decode has filled in. The families must be announced to it again.
	// The state may be from a time of fewer sources.
	Restore func(source, sources int32, decode func(state any) error) (Normaliser, error)
}

// StageName implements Core.
func (s PerSource) StageName() string { return s.Name }
