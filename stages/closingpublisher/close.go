package closingpublisher

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/series"
	"github.com/divisor-index/divisor/internal/stream/state"
	"github.com/divisor-index/divisor/schemas"
)

// trackRange notes a level before the close in the day's open, high and low. Reference levels never move the high or
// low (family book 3.1.4), and neither do forerunners and indicative levels, which are not the index.
// If the opening level is indicative, the first firm level after it is the open.
func trackRange(day *state.ClosingDay, level *message.IndexLevel) {
	fixed := level.Level
	if len(level.Doubts) > 0 { // Under version 1 a level has none, and an indicative opening level is the open.
		day.AwaitsOpen = day.AwaitsOpen || level.Phase == schemas.StatusOpening
		return
	}
	if day.AwaitsOpen && level.Phase == schemas.StatusRealTime {
		day.AwaitsOpen = false
		day.Open = fixed
		day.High = fixed
		day.Low = fixed
	}
	if level.Phase == schemas.StatusOpening && level.Previous.IsZero() {
		day.OpenedAtZero = fixed.IsZero()
	}
	switch level.Phase {
	case schemas.StatusReferenceOpen:
		day.ReferenceOpen = fixed
	case schemas.StatusPreliminaryOpen:
		if level.IsOpen {
			day.Open = fixed
		}
	case schemas.StatusOpening:
		day.Open = fixed
		day.High = fixed
		day.Low = fixed
	case schemas.StatusRealTime:
		if level.Indicative || day.Open.IsZero() {
			return
		}
		if day.High.Less(fixed) {
			day.High = fixed
		} else if fixed.Less(day.Low) {
			day.Low = fixed
		}
	}
}

// publishClose returns the index's close as it stands, and publishes it if it is new or differs from the last revision.
func (p *publisher) publishClose(out core.Sink, batch *message.Batch, index *state.ClosingIndex, day *state.ClosingDay, level *message.IndexLevel) schemas.Close {
	c := newClose(batch, &index.Listing, day, level)
	showZeroOpen(&c, day)
	c.DividendPoints = p.dividendPoints(index, level)
	day.ReferenceOpen = exact.Fixed{} // It was kept only for this close.

	digest := domain.Hash(c.Status, c.Unrounded, c.Previous, c.ReferenceOpen, c.Divisor, c.DividendPoints)
	digest = withDerivation(digest, level.Derivation)
	changed := day.Published == 0 || digest != day.Digest
	if changed {
		index.Closes++
		day.Published++
		day.Digest = digest
		day.Sequence = index.Closes
		day.Correction = batch.Correction
	}
	c.Sequence = day.Sequence
	c.Revision = day.Published - 1
	c.Correction = day.Correction
	if changed {
		out.Emit(core.Closes, c.Index, &c)
		publishDerivation(out, index, &c, level.Derivation)
	}
	return c
}

// newClose returns the figures of a closing level and its day. A firm close counts toward the high and the low.
func newClose(batch *message.Batch, listing *message.Listing, day *state.ClosingDay, level *message.IndexLevel) schemas.Close {
	rounded := func(f exact.Fixed) decimal.NullDecimal {
		return decimal.NullDecimal{Decimal: exact.Round(f.Decimal(), listing.Decimals), Valid: !f.IsZero()}
	}
	unrounded, previous := level.Figures()
	c := schemas.Close{
		Index:           listing.Code,
		ISIN:            listing.ISIN,
		Name:            listing.Name,
		Family:          batch.Family,
		Currency:        string(listing.Currency),
		Kind:            listing.Kind,
		Underlying:      listing.Underlying,
		Time:            batch.Time.Time(),
		Date:            batch.Date,
		Status:          series.Status(level),
		Close:           exact.Round(unrounded, listing.Decimals),
		Decimals:        listing.Decimals,
		Open:            rounded(day.Open),
		High:            rounded(day.High),
		Low:             rounded(day.Low),
		ReferenceOpen:   rounded(day.ReferenceOpen),
		Unrounded:       unrounded,
		Previous:        previous,
		PreviousDate:    batch.PreviousDate,
		Divisor:         level.Divisor.Decimal,
		Capitalisation:  level.Capitalisation.Decimal,
		DecrementRate:   listing.Rate,
		DecrementPoints: listing.Points,
		DecrementBasis:  listing.Basis,
	}
	c.Change, c.ChangePercent = series.Change(level, listing.Decimals)
	if c.Open.Valid && len(level.Doubts) == 0 {
		c.High.Decimal = decimal.Max(c.High.Decimal, c.Close)
		c.Low.Decimal = decimal.Min(c.Low.Decimal, c.Close)
	}
	return c
}

// dividendPoints returns the XD that an index's close shows: that which the nearest index down its chain of
// underlyings takes, itself included, or else the gross one.
func (p *publisher) dividendPoints(index *state.ClosingIndex, level *message.IndexLevel) decimal.NullDecimal {
	for range p.Indices { // No chain is longer, unless its listings form a circle.
		derivation := kinds.DerivationOf(kinds.Name(index.Listing.Kind))
		if derivation == nil {
			break
		}
		if derivation.Dividends != kinds.NoDividends {
			return derivation.Dividends.Points(level.Dividends)
		}
		index = p.byCode[index.Listing.Underlying]
		if index == nil {
			break
		}
	}
	return kinds.GrossDividends.Points(level.Dividends)
}
