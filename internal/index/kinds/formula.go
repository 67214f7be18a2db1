package kinds

import (
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// Inputs is all that a formula may use. Levels are unrounded.
type Inputs struct {
	Settings           Values
	Date               calendar.Date
	PreviousDate       calendar.Date     // the trading day before
	Previous           decimal.Decimal   // the index's previous close
	Underlying         decimal.Decimal   // the underlying's level
	UnderlyingPrevious decimal.Decimal   // the underlying's previous close, above 0
	DividendPoints     decimal.Decimal   // the day's XD in points of the price index, for a kind that takes dividends
	Interest           decimal.Decimal   // the yearly rate as a fraction, for an index with the setting InterestKey
	Exchange           decimal.Decimal   // units of its currency for one of the underlying's, for an index with CurrencyKey
	PreviousExchange   decimal.Decimal   // the same at the previous close
	Resets             []decimal.Decimal // the underlying's level at each of the day's resets so far
}

// Days returns the calendar days since the previous trading day.
func (in *Inputs) Days() int32 { return int32(in.Date - in.PreviousDate) }

// along returns the formula that a line stands for.
func along(line func(Inputs) (exact.Line, error)) func(Inputs) (decimal.Decimal, error) {
	return func(in Inputs) (decimal.Decimal, error) {
		day, err := line(in)
		if err != nil {
			return decimal.Zero, err
		}
		return day.At(in.Underlying), nil
	}
}

// Breach is what happens to an index whose underlying has moved too far within a day.
type Breach string

// The breaches.
const (
	NoBreach Breach = ""
	Reset    Breach = "reset"   // a new day begins at that level
	Suspend  Breach = "suspend" // it has no more levels until its close
)

// Dividends says which of a day's dividend points a formula takes.
type Dividends int

// The choices. The zero value is none of them, so that an entry has to choose.
const (
	NoDividends    Dividends = iota + 1
	GrossDividends           // before withholding tax
	NetDividends             // after withholding tax
)

// DividendsOf returns which dividend points a kind takes. A price index and an unknown kind take none.
func DividendsOf(name Name) Dividends {
	if derivation := DerivationOf(name); derivation != nil {
		return derivation.Dividends
	}
	return NoDividends
}

// Points picks from a day's dividends, which are nil on a day without any. It is null if the points cannot be known.
func (d Dividends) Points(day *domain.Dividends) decimal.NullDecimal {
	switch {
	case day == nil || d == NoDividends:
		return decimal.NewNullDecimal(decimal.Zero)
	case d == NetDividends:
		return day.Net
	}
	return day.Gross
}

// Explanation is the right-hand side of a formula, twice.
type Explanation struct {
	Words   string // previous × PX1 / previous PX1
	Numbers string // 1000.000000 × 505.000000 / 500.000000
}

// ShownPlaces is how many decimals an explanation shows of a figure that is not published rounded.
const ShownPlaces = 6

func shown(figure decimal.Decimal) string { return figure.StringFixed(ShownPlaces) }

// signed writes a figure in full, in brackets if it is negative.
func signed(figure decimal.Decimal) string {
	if figure.IsNegative() {
		return "(−" + figure.Abs().String() + ")"
	}
	return figure.String()
}
