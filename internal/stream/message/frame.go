package message

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
)

// Seed is the Source of a frame that comes with the reference data: closes and rates up to a family's start.
const Seed = -1

// Frame is what one partition of market data gave in one interval: the last quote of each stock and kind.
type Frame struct {
	// A partition of trades; sources - 1 for fx-rates; -1 for prices that came with the reference data.
	Source int32
	// The number of partitions that a level waits for.
	Sources int32
	// The family got nothing from this source before this time; 0 if it got everything.
	From calendar.Instant
	// The quotes and rates count from the first level stamped at or after this time.
	Due calendar.Instant
	// The source has sent all that counts for levels stamped up to this time.
	Through calendar.Instant
	// The prices and statuses that changed.
	Quotes []domain.Quote
	// The rates that changed.
	Rates []domain.FXRate
}

// Announcement tells fx-normaliser about a family, on the compacted topic families.
type Announcement struct {
	// The family's name.
	Family string
	// One of its pipeline files, or empty.
	Pipeline string
	// The closing time of its start date, or 0. A family gets frames once it has a file and this time.
	Since calendar.Instant
}

// Terms returns a hash of the frame's quotes and rates.
func (f *Frame) Terms() int64 {
	values := []any{f.Due}
	for _, q := range f.Quotes {
		values = append(values, q.ISIN, q.Kind, q.Time, q.Price)
	}
	for _, r := range f.Rates {
		values = append(values, r.Currency, r.Kind, r.Time, r.Rate)
	}
	return domain.Hash(values...)
}
