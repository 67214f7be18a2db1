// Package series turns the unrounded levels of a batch into published records, and derives one index from another.
package series

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

const percentPlaces = 4

// Status returns a level's published status.
func Status(level *message.IndexLevel) string {
	if level.Indicative {
		return schemas.StatusIndicative
	}
	return level.Phase
}

// Change returns the move since the previous close, in points and in percent, from the unrounded levels.
// From a close of 0, the percentage is 0.
func Change(level *message.IndexLevel, decimals int32) (points, percent decimal.Decimal) {
	now, previous := level.Figures()
	change := exact.Sub(now, previous)
	if previous.IsZero() {
		return exact.Round(change, decimals), decimal.Zero
	}
	return exact.Round(change, decimals), exact.DivRound(change, previous, percentPlaces+2).Shift(2)
}

// Publisher writes levels to the topic levels. It makes each record in the memory of the last.
type Publisher struct {
	record                 schemas.Level
	level, change, percent exact.Reused
}

// Publish writes a level, and counts it in sequence. Restated levels are not published.
func (p *Publisher) Publish(out core.Sink, batch *message.Batch, listing *message.Listing, level *message.IndexLevel, sequence *int64) {
	if batch.Restated {
		return
	}
	*sequence++
	p.record = schemas.Level{
		Index:        listing.Code,
		ISIN:         listing.ISIN,
		Family:       batch.Family,
		Currency:     string(listing.Currency),
		Time:         batch.Time.Time(),
		Date:         batch.Date,
		Sequence:     *sequence,
		Status:       Status(level),
		Phase:        level.Phase,
		Decimals:     listing.Decimals,
		Constituents: level.Constituents,
		Traded:       level.Traded,
		TradedWeight: level.TradedWeight,
	}
	p.setFigures(level, listing.Decimals)
	out.Emit(core.Levels, listing.Code, &p.record)
}

// setFigures rounds the level and its change. It allocates only for numbers that are too long for 64 bits.
func (p *Publisher) setFigures(level *message.IndexLevel, decimals int32) {
	move := level.Level.Distance(level.Previous)
	rounded, levelFits := level.Level.Rounded(decimals)
	change, changeFits := move.Rounded(decimals)
	percent, percentFits := move.Over(level.Previous, percentPlaces+2)
	if !levelFits || !changeFits || !percentFits || !level.IsFixed() {
		p.record.Level = exact.Round(level.Level.Decimal(), decimals)
		p.record.Change, p.record.ChangePercent = Change(level, decimals)
		return
	}
	if level.Level.Less(level.Previous) {
		change = -change
		percent = -percent
	}
	p.record.Level = p.level.Decimal(rounded, decimals)
	p.record.Change = p.change.Decimal(change, decimals)
	p.record.ChangePercent = p.percent.Decimal(percent, percentPlaces)
}

// Forward writes a batch for the next stage, in as many records as it takes: listings and ranges before levels.
// Only the last record can end the day.
func Forward(out core.Sink, topic core.Topic, batch *message.Batch) {
	head := *batch // what every part repeats
	head.Roster = nil
	head.Ranges = nil
	head.Levels = nil
	head.Holdings = nil
	head.Coming = nil
	head.Absent = nil
	head.EndOfDay = false
	var parts []message.Batch
	parts = split(parts, head, batch.Roster, func(b *message.Batch) *[]message.Listing { return &b.Roster })
	parts = split(parts, head, batch.Ranges, func(b *message.Batch) *[]domain.DayRange { return &b.Ranges })
	parts = split(parts, head, batch.Levels, func(b *message.Batch) *[]message.IndexLevel { return &b.Levels })
	parts = split(parts, head, batch.Holdings, func(b *message.Batch) *[]schemas.Holding { return &b.Holdings })
	parts = split(parts, head, batch.Coming, func(b *message.Batch) *[]message.Coming { return &b.Coming })
	parts = split(parts, head, batch.Absent, func(b *message.Batch) *[]message.Absence { return &b.Absent })
	if batch.Retired || batch.Freed {
		parts = append(parts, head)
	}
	if batch.EndOfDay {
		if len(parts) == 0 {
			parts = append(parts, head)
		}
		parts[len(parts)-1].EndOfDay = true
	}
	for i := range parts {
		out.Emit(topic, batch.Key(), &parts[i])
	}
}

// split appends a copy of head for each record's worth of rows, with those rows in the field.
func split[T any](parts []message.Batch, head message.Batch, rows []T, field func(*message.Batch) *[]T) []message.Batch {
	for chunk := range slices.Chunk(rows, limits.RowsPerRecord) {
		parts = append(parts, head)
		*field(&parts[len(parts)-1]) = chunk
	}
	return parts
}
