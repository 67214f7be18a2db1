package convert

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
)

// Prices are restated in whole billionths, which is finer than any vendor's figures are right.
const (
	scalePlaces = 9
	scaleDigits = 9          // before the point
	cent        = 10_000_000 // in billionths
)

// The relative errors of a price, as one part in so many.
const (
	floatParts    = 14_000_000 // after one 32-bit float
	adjustedParts = 660_000    // after the factors of dividends too
)

// scale turns the figures of the days between two events into those that were traded.
type scale struct {
	shares     decimal.Decimal // how many one became since
	multiplier decimal.Decimal // of prices; 0 if it is out of range
	isSplit    bool
	isExact    bool  // the prices stand as they are written
	parts      int64 // floatParts or adjustedParts
	slack      int64 // writtenError after the splits, in billionths
}

// newScale takes the factor of the dividends since, and whether the figures went through floats.
func newScale(shares, dividends decimal.Decimal, isFloat bool) scale {
	s := scale{shares: shares, isSplit: !shares.Equal(exact.One), parts: floatParts}
	if !dividends.Equal(exact.One) {
		s.parts = adjustedParts
	}
	s.isExact = !isFloat && !s.isSplit && s.parts == floatParts
	if !dividends.IsZero() && exact.Below(shares, scaleDigits) {
		s.multiplier = exact.Div(shares, dividends)
		s.slack = exact.Units(exact.Product(writtenError, shares), scalePlaces).Int64()
	}
	return s
}

// restate returns a row's cells, and whether they are in range.
func (s *scale) restate(row *bar) (closing, open, volume string, ok bool) {
	closing = s.price(row.close)
	if closing == "" {
		return "", "", "", false
	}
	if !row.open.IsZero() {
		open = s.price(row.open)
	}
	ok = row.open.IsZero() || open != ""
	switch {
	case row.hasVolume && s.isSplit:
		traded := exact.DivRound(row.volume.Decimal(), s.shares, 0)
		volume = traded.String()
		ok = ok && exact.Below(traded, limits.WholeDigits)
	case row.hasVolume:
		volume = row.volume.String()
	}
	return closing, open, volume, ok
}

// price returns a price as traded, or "" if it is out of range. It has the fewest decimals, from cents on, that the
// vendor's floats and roundings allow.
func (s *scale) price(written exact.Fixed) string {
	if s.isExact {
		return written.String()
	}
	value := exact.Product(written.Decimal(), s.multiplier)
	if !exact.Below(value, scaleDigits) {
		return ""
	}
	units := exact.Units(value, scalePlaces).Int64()
	within := units/s.parts + s.slack
	for step := int64(cent); step > 0; step /= 10 {
		if rounded := (units + step/2) / step * step; rounded > 0 && max(rounded-units, units-rounded) <= within {
			return string(exact.AppendText(nil, decimal.New(rounded, -scalePlaces)))
		}
	}
	return ""
}
