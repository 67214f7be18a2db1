package message

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// surelyInRange is about 1.8 × 10^13. A level below it passes domain.CheckLevel after any close that is a Fixed.
var surelyInRange = exact.Fixed{Hi: 1e12}

// SetLevel sets the level to any number.
func (l *IndexLevel) SetLevel(level decimal.Decimal) { l.Level, l.oddLevel = toFixed(level) }

// SetFixedLevel is SetLevel for a number that needs no converting.
func (l *IndexLevel) SetFixedLevel(level exact.Fixed) {
	l.Level = level
	l.oddLevel = nil
}

// SetPrevious sets the previous close to any number.
func (l *IndexLevel) SetPrevious(previous decimal.Decimal) {
	l.Previous, l.oddPrevious = toFixed(previous)
}

// toFixed returns a number as a batch stores it, and also the number itself if that differs.
func toFixed(number decimal.Decimal) (stored exact.Fixed, odd *decimal.Decimal) {
	stored, isExact := exact.ExactlyFixed(number)
	if isExact {
		return stored, nil
	}
	stored, _ = exact.NewFixed(number) // Check refuses one that is out of range.
	return stored, new(number)
}

// IsFixed reports whether Level and Previous are the very numbers that were set, as they are in any batch that was read.
func (l *IndexLevel) IsFixed() bool { return l.oddLevel == nil && l.oddPrevious == nil }

// Figures returns the level and the previous close as they were set.
func (l *IndexLevel) Figures() (level, previous decimal.Decimal) {
	return fromFixed(l.Level, l.oddLevel), fromFixed(l.Previous, l.oddPrevious)
}

func fromFixed(stored exact.Fixed, odd *decimal.Decimal) decimal.Decimal {
	if odd != nil {
		return *odd
	}
	return stored.Decimal()
}

// Check refuses a level that cannot be published.
func (l *IndexLevel) Check() error {
	if l.IsFixed() && l.Level.Less(surelyInRange) {
		return nil
	}
	return domain.CheckLevel(l.Figures())
}
