package factsheet

import (
	"math/big"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// The page gives the definition of each statistic. A null one does not exist for the period.

const (
	tradingDaysPerYear = 252
	fewestReturns      = 20  // for a volatility or a tracking error
	shortestYear       = 365 // days; no shorter period is made yearly
)

var daysPerYear = decimal.New(36525, -2)

func whole[N ~int | ~int32](n N) decimal.Decimal { return decimal.NewFromInt(int64(n)) }

func ratio(a, b decimal.Decimal) decimal.Decimal { return exact.DivRound(a, b, exact.Places) }

// change returns the return from one close to another, as a fraction.
func change(from, to point) decimal.Decimal { return exact.Sub(ratio(to.Level, from.Level), exact.One) }

func (s series) totalReturn() decimal.Decimal { return change(s.first(), s.last()) }

// yearlyReturn is (last / first) ^ (365.25 / days) − 1.
func (s series) yearlyReturn() decimal.NullDecimal {
	days := s.last().Date - s.first().Date
	growth := ratio(s.last().Level, s.first().Level)
	if days < shortestYear {
		return decimal.NullDecimal{}
	}
	if growth.IsZero() {
		return decimal.NewNullDecimal(exact.One.Neg())
	}
	power, err := growth.PowWithPrecision(ratio(daysPerYear, whole(days)), exact.Places)
	return decimal.NullDecimal{Decimal: power.Sub(exact.One), Valid: err == nil}
}

// trailing returns the series from the last close on or before the day so many years before its end, or nil if it is shorter.
func (s series) trailing(years int) series {
	year, month, day := s.last().Date.UTC().Date()
	if month == time.February {
		day = min(day, 28)
	}
	before := s.through(calendar.NewDate(year-years, month, day))
	if len(before) == 0 {
		return nil
	}
	return s[len(before)-1:]
}

// inYear returns a calendar year's closes after the last one before it, or nil if they make no return.
func (s series) inYear(year int) series {
	before := s.through(calendar.NewDate(year, time.January, 1) - 1)
	part := s.through(calendar.NewDate(year, time.December, 31))[max(0, len(before)-1):]
	if len(part) < 2 {
		return nil
	}
	return part
}

func (s series) returns() []decimal.Decimal {
	returns := make([]decimal.Decimal, len(s)-1)
	for i := range returns {
		returns[i] = change(s[i], s[i+1])
	}
	return returns
}

func (s series) volatility() decimal.NullDecimal {
	return yearlyDeviation(s.returns(), whole(tradingDaysPerYear))
}

// yearlyDeviation is the sample standard deviation of returns, times the root of their number in a year.
func yearlyDeviation(returns []decimal.Decimal, perYear decimal.Decimal) decimal.NullDecimal {
	if len(returns) < fewestReturns {
		return decimal.NullDecimal{}
	}
	var sum, squares decimal.Decimal
	for _, r := range returns {
		sum = exact.Add(sum, r)
		squares = exact.Add(squares, exact.Product(r, r))
	}
	n := whole(len(returns))
	spread := n.Mul(squares).Sub(sum.Mul(sum))
	variance := exact.DivRound(spread.Mul(perYear), n.Mul(n.Sub(exact.One)), 2*exact.Places)
	root := new(big.Int).Sqrt(exact.Units(variance, 2*exact.Places))
	return decimal.NewNullDecimal(exact.Adopt(root, exact.Places))
}

// drawdowns returns each close over the highest so far, less 1.
func (s series) drawdowns() series {
	falls := make(series, len(s))
	peak := s.first()
	for i, p := range s {
		if p.Level.GreaterThan(peak.Level) {
			peak = p
		}
		falls[i] = point{p.Date, change(peak, p)}
	}
	return falls
}

// drawdown is a fall from a peak. Its dates are 0 if there was none, and Recovered is 0 until a close is back at the peak.
type drawdown struct {
	Depth                   decimal.Decimal // at most 0
	Peak, Trough, Recovered calendar.Date
}

// deepestDrawdown returns the first of the deepest falls.
func (s series) deepestDrawdown() (deepest drawdown) {
	var peak calendar.Date
	for _, fall := range s.drawdowns() {
		switch {
		case fall.Level.LessThan(deepest.Depth):
			deepest = drawdown{Depth: fall.Level, Peak: peak, Trough: fall.Date}
		case fall.Level.IsZero():
			peak = fall.Date
			if deepest.Trough != 0 && deepest.Recovered == 0 {
				deepest.Recovered = fall.Date
			}
		}
	}
	return deepest
}

// statistics describe a series of at least two closes.
type statistics struct {
	Total      decimal.Decimal
	Yearly     decimal.NullDecimal
	Trailing   [3]decimal.NullDecimal // over 1 year, and yearly over 3 and 5
	Volatility decimal.NullDecimal
	Drawdown   drawdown
}

func (s series) statistics() statistics {
	all := statistics{Total: s.totalReturn(), Yearly: s.yearlyReturn(), Volatility: s.volatility(), Drawdown: s.deepestDrawdown()}
	if part := s.trailing(1); part != nil {
		all.Trailing[0] = decimal.NewNullDecimal(part.totalReturn())
	}
	for i, years := range []int{3, 5} {
		if part := s.trailing(years); part != nil {
			all.Trailing[i+1] = part.yearlyReturn()
		}
	}
	return all
}
