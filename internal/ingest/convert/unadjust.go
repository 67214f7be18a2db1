package convert

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// Yahoo keeps prices as 32-bit floats, and writes them and dividends with 6 decimals or with all of a float's digits.
var (
	adjustedError = decimal.New(15, -7) // relative, of a close that went through the factors of dividends
	writtenError  = decimal.New(6, -7)  // absolute, of a number with 6 decimals
	clearSplit    = decimal.New(125, -2)
	largePayment  = decimal.New(1, -1) // of the close
)

// tidy returns the number with the fewest decimals, from cents on, that is within an error of the value.
func tidy(value, within decimal.Decimal) decimal.Decimal {
	for places := int32(2); places < limits.Decimals; places++ {
		if rounded := exact.Round(value, places); !rounded.IsZero() && exact.Sub(rounded, value).Abs().LessThanOrEqual(within) {
			return rounded
		}
	}
	return exact.Round(value, limits.Decimals)
}

// asFraction turns 1.5 into 3 for 2, and 0.333333 into 1 for 3.
func asFraction(ratio decimal.Decimal) (fresh, old decimal.Decimal) {
	if places := -ratio.Exponent(); places > 3 {
		if fresh, old, found := nearFraction(ratio, decimal.New(1, -min(places, 8)), 1000); found {
			return fresh, old
		}
	}
	terms := ratio.Rat()
	return decimal.NewFromBigInt(terms.Num(), 0), decimal.NewFromBigInt(terms.Denom(), 0)
}

// nearFraction returns the fraction with the smallest denominator, up to a bound, that is less than an error from the ratio.
func nearFraction(ratio, within decimal.Decimal, bound int64) (fresh, old decimal.Decimal, found bool) {
	for denominator := range bound {
		old = decimal.NewFromInt(denominator + 1)
		fresh = ratio.Mul(old).Round(0)
		if fresh.IsPositive() && fresh.Sub(ratio.Mul(old)).Abs().LessThan(within.Mul(old)) {
			return fresh, old, true
		}
	}
	return fresh, old, false
}

func (s split) ratio() decimal.Decimal { return exact.Div(s.fresh, s.old) }

// ratioAfter returns how many shares one became through the splits after a day.
func ratioAfter(splits []split, date calendar.Date) decimal.Decimal {
	ratio := exact.One
	for _, s := range splits {
		if s.date > date {
			ratio = exact.Div(ratio.Mul(s.fresh), s.old)
		}
	}
	return ratio
}

// firstFrom returns the position of the first bar on or after a day.
func (s *series) firstFrom(date calendar.Date) int {
	return sort.Search(len(s.bars), func(i int) bool { return s.bars[i].date >= date })
}

// spans reports whether the series has a close before a day, and one on or after it.
func (s *series) spans(date calendar.Date) bool {
	at := s.firstFrom(date)
	return at > 0 && at < len(s.bars)
}

// hiddenSplits returns those that the series is adjusted for. A split whose fall the closes show is not, whatever the
// layout. One after the last close is, if the file or one beside it lists it.
func (s *series) hiddenSplits(splits []split) (hidden []split) {
	for _, terms := range splits {
		ratio := terms.ratio()
		isClear := ratio.GreaterThanOrEqual(clearSplit) || ratio.Mul(clearSplit).LessThanOrEqual(exact.One)
		isHidden := s.basis == splitAdjusted || s.basis == adjusted || (len(s.bars) == 0 && s.basis != asTraded)
		if s.spans(terms.date) && isClear && s.basis != asTraded {
			at := s.firstFrom(terms.date)
			fall := exact.Div(s.bars[at-1].close.Decimal(), s.bars[at].close.Decimal())
			isHidden = fall.Mul(fall).LessThan(ratio) == ratio.GreaterThan(exact.One) // The fall is nearer to 1 than to the ratio.
		}
		if isHidden && (!terms.inFolder || len(s.bars) == 0 || s.spans(terms.date)) {
			hidden = append(hidden, terms)
		}
	}
	return hidden
}

// dividendsAsPaid restates the file's dividends, which Yahoo gives per share of today, per share of their ex-dates.
func (s *series) dividendsAsPaid(splits []split) []dividend {
	hidden := s.hiddenSplits(splits)
	paid := slices.Clone(s.dividends)
	for i := range paid {
		if ratio := ratioAfter(hidden, paid[i].date); !ratio.Equal(exact.One) {
			paid[i].amount = tidy(exact.Mul(paid[i].amount, ratio), exact.Mul(writtenError, ratio))
		}
	}
	return paid
}

// toUndo returns the events that the closes of a series are adjusted for, and says what cannot be undone.
func (j *job) toUndo(s *series, known events, currency market.Currency, listsDividends bool) (undo events, err error) {
	undo.splits = s.hiddenSplits(known.splits)
	for _, paid := range known.dividends {
		switch {
		case !s.spans(paid.date) || s.basis == asTraded || s.basis == splitAdjusted:
		case s.basis == unstated:
			return undo, fmt.Errorf("%s has a dividend at %s, and the layout does not tell whether these closes include it: give --closes=traded or --closes=adjusted", s.stock, paid.origin)
		case paid.currency != "" && paid.currency != currency:
			return undo, fmt.Errorf("the closes of %s are adjusted for the dividend at %s, which is in another currency: download them with Adj Close beside Close", s.stock, paid.origin)
		default:
			undo.dividends = append(undo.dividends, paid)
		}
	}
	if len(s.bars) == 0 {
		return undo, nil
	}
	switch {
	case s.basis == unstated:
		j.remark(s.stock, "have their closes taken as traded; if the vendor adjusts them, as Stooq does, give --closes")
	case s.basis == adjusted && !listsDividends && undo.dividends == nil:
		j.remark(s.stock, "keep closes that are adjusted for dividends, as none is known: their price index is a gross index. Add dividends for them only before converting")
	case s.basis != asTraded && !s.hasSplits && known.splits == nil:
		j.remark(s.stock, "keep closes that are adjusted for splits, as none is known: give their shares as of the download, or use weights")
	}
	if undo.splits != nil || undo.dividends != nil {
		j.remark(s.stock, "have their adjustments undone; that holds only if the files reach the day of their download")
	}
	return undo, nil
}

// addBars writes the closes as traded, from the last day back. Yahoo multiplies all closes before an ex-date by
// 1 − dividend / close, with the close of the day before. So that close is its adjusted one, over the factor of the
// later dividends, plus the dividend.
func (j *job) addBars(s *series, undo events) error {
	stock := s.stock.String()
	isFloat := s.vendor && s.basis != asTraded
	dividends := exact.One // the factor of those after the row
	scale := newScale(exact.One, dividends, isFloat)
	next := calendar.Date(math.MaxInt32) // the day of the row after
	for _, row := range slices.Backward(s.bars) {
		paid := undo.paidBetween(row.date, next)
		if paid.IsPositive() {
			traded := exact.Div(row.close.Decimal(), dividends).Add(paid)
			dividends = exact.Div(row.close.Decimal(), traded)
		}
		if paid.IsPositive() || slices.ContainsFunc(undo.splits, func(s split) bool { return row.date < s.date && s.date <= next }) {
			scale = newScale(ratioAfter(undo.splits, row.date), dividends, isFloat)
		}
		next = row.date
		closing, open, volume, ok := scale.restate(&row)
		if !ok {
			return fmt.Errorf("the row of %s on %s is out of range, once its adjustments are undone", stock, row.date)
		}
		j.addRow(j.prices, string(s.file)+":"+strconv.Itoa(row.line), row.date, stock, closing, open, volume)
	}
	return nil
}

// paidBetween adds up the dividends after one day and through another, per share after all the splits.
func (e events) paidBetween(after, through calendar.Date) (sum decimal.Decimal) {
	first := sort.Search(len(e.dividends), func(i int) bool { return e.dividends[i].date > after })
	for _, paid := range e.dividends[first:] {
		if paid.date > through {
			break
		}
		if ratio := ratioAfter(e.splits, paid.date); !ratio.IsZero() {
			sum = sum.Add(exact.Div(paid.amount, ratio))
		}
	}
	return sum
}
