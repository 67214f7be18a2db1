package message

import (
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Seed is the Source of a frame that comes with the reference data: closes and rates up to a family's start.
const Seed = -1

// Frame is what one partition of market data gave in one interval: the last quote of each stock and kind.
type Frame struct {
	// Where the frame is from: the number of a partition of trades, sources - 1 for fx-rates, or -1 for a seed, which holds prices
	// and rates that came with the reference data.
	Source int32
	// The number of partitions that a level waits for: those of trades, and one of fx-rates. Unused in a seed.
	Sources int32
	// The family got nothing from this source before this time; 0 if it got everything.
	From calendar.Instant
	// The quotes and rates count from the first level stamped at or after this time.
	Due calendar.Instant
	// The source's watermark: it has sent all that counts for levels stamped up to this time. 0 leaves the watermark as it is.
	Through calendar.Instant
	// The prices and statuses that changed, each stamped before due.
	Quotes []domain.Quote
	// The exchange rates that changed: the last of each currency and kind.
	Rates []domain.FXRate
	// The source's latest heartbeat when the watermark moved, up to which the feed itself has vouched; 0 if it has had none.
	Heartbeat calendar.Instant `avro:"since=2"`
	// True if the watermark passed that heartbeat by the wall clock, or by a record that had only just happened. False if
	// history moved it, which is complete as it stands.
	Live bool `avro:"since=2"`
	// When fx-normaliser got its brokers back, if the wall clock moved the watermark before the source had caught up; else 0.
	Reconnected calendar.Instant `avro:"since=2"`
	// The trades that were cancelled, in order. They count before the quotes.
	Cancellations []Cancellation `avro:"since=2"`
	// More quotes, behind those of quotes, in the packed form that docs/topics.md gives.
	Packed []byte `avro:"since=2"`
	// The latest stamp of the trades that were withheld from this frame; 0 if none was.
	Withheld calendar.Instant `avro:"since=2"`
}

// Announcement tells fx-normaliser about a family, on the compacted topic families.
type Announcement struct {
	// The family's name.
	Family string
	// The text of one of the family's pipeline files; empty if the record gives only since.
	Pipeline string
	// The closing time of the family's start date; 0 if the record gives only a file. A family gets frames once it has both.
	Since calendar.Instant
	// The deployment's version when this was written. The highest on the topic is in force; with no family, it says only that.
	Version version.Number `avro:"since=2"`
	// A stock that has a ticker too, in a record with no family; otherwise empty.
	ISIN market.ISIN `avro:"since=2"`
	// That stock's ticker.
	Ticker market.ISIN `avro:"since=2"`
	// A stock that the family's indices may hold, in a record that says nothing else. The family gets all its trades.
	Holds market.ISIN `avro:"since=2"`
	// True in a record that says only this: every stock that the family's journal names is announced, and will be.
	HoldsNoOthers bool `avro:"since=2"`
	// The seal of the first entry of the signed change that brought the file or the start, or null.
	Seal *Seal `avro:"since=2"`
	// The deployment's epoch, in a record with no family; otherwise 0.
	Epoch calendar.Instant `avro:"since=2"`
	// The time up to which a promoted journal has the family's market data; otherwise 0.
	Resumes calendar.Instant `avro:"since=2"`
	// True if spots or heartbeats were running on fx-rates at that time.
	AwaitsRates bool `avro:"since=2"`
	// The family's last day, in a record that says nothing else; otherwise null. The latest such record holds.
	Retirement *Retirement `avro:"since=2"`
}

// Retirement is the end of a family's frames.
type Retirement struct {
	// The family gets no frames after this day; 0 if it goes on.
	LastDay calendar.Date
}

// Terms returns a hash of the frame's quotes and rates.
func (f *Frame) Terms() int64 {
	values := []any{f.Due}
	for _, q := range f.Quotes {
		values = append(values, q.ISIN, q.Kind, q.Time, q.Price)
	}
	if len(f.Packed) > 0 {
		values = append(values, string(f.Packed))
	}
	for _, r := range f.Rates {
		values = append(values, r.Currency, r.Kind, r.Time, r.Rate)
	}
	return domain.Hash(values...)
}
