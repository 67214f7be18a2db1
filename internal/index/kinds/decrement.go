package kinds

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
)

// Decrement is the kind of an index that follows its underlying less a yearly charge, in percent or in points.
// The whole day's charge counts from the day's first level.
const Decrement Name = "decrement"

const (
	rateKey   = "rate"
	pointsKey = "points"
	basisKey  = "basis"
)

var yearLengths = []string{"365", "360"}

var decrement = Kind{
	Name:  Decrement,
	Label: "Decrement",
	Stage: DecrementDerivator,
	Derivation: &Derivation{
		Settings: []Setting{
			{Key: rateKey, Doc: "A yearly decrement in percent", Form: PositiveFraction, Check: checkYearlyCharge},
			{Key: pointsKey, Doc: "A yearly decrement in index points", Form: PositiveNumber},
			{Key: basisKey, Doc: "The days in a decrement's year", Form: Choice, Choices: yearLengths, Default: "365"},
		},
		CheckKeys:       checkDecrementKeys,
		CheckUnderlying: requirePositive,
		Dividends:       NoDividends,
		Formula:         along(decrementLevel),
		Line:            decrementLevel,
		Explain:         explainDecrement,
		SampleStart:     PercentOfUnderlying{Low: 55, High: 80},
	},
}

func checkYearlyCharge(rate decimal.Decimal, written string) error {
	if rate.Equal(exact.One) {
		return fmt.Errorf("%s would take the whole index each year: write 1%% for one percent", written)
	}
	return nil
}

func checkDecrementKeys(given func(key string) bool) error {
	if given(rateKey) == given(pointsKey) {
		return errors.New("a decrement needs one of rate and points")
	}
	return nil
}

// decrementLevel is D = D₋₁ · U / U₋₁ − (D₋₁ · rate + points) · days / basis, where one of rate and points is 0 and U is
// the underlying (decrement book 4.2; PME book 7). It is brought over one denominator, so that it rounds once.
func decrementLevel(in Inputs) (exact.Line, error) {
	basis := in.Settings.Number(basisKey)
	if !basis.IsPositive() {
		return exact.Line{}, fmt.Errorf("its year has %s days", basis)
	}
	yearly := in.Settings.Number(pointsKey)
	if yearly.IsZero() {
		yearly = exact.Product(in.Previous, in.Settings.Number(rateKey))
	}
	charge := exact.Product(exact.Product(yearly, decimal.NewFromInt32(in.Days())), in.UnderlyingPrevious)
	return exact.Line{Slope: exact.Product(in.Previous, basis), Offset: charge.Neg(), Divisor: exact.Product(in.UnderlyingPrevious, basis)}, nil
}

func explainDecrement(underlying string, in Inputs) Explanation {
	basis := in.Settings.Number(basisKey)
	points := in.Settings.Number(pointsKey)
	if points.IsZero() {
		return Explanation{
			Words: fmt.Sprintf("previous × (%s / previous %[1]s − rate × days / %s)", underlying, basis),
			Numbers: fmt.Sprintf("%s × (%s / %s − %s × %d / %s)",
				shown(in.Previous), shown(in.Underlying), shown(in.UnderlyingPrevious), in.Settings.Number(rateKey), in.Days(), basis),
		}
	}
	return Explanation{
		Words: fmt.Sprintf("previous × %s / previous %[1]s − points × days / %s", underlying, basis),
		Numbers: fmt.Sprintf("%s × %s / %s − %s × %d / %s",
			shown(in.Previous), shown(in.Underlying), shown(in.UnderlyingPrevious), points, in.Days(), basis),
	}
}

// Charge is a decrement's settings, in the fields that closes and the listings of version 1 have for them.
type Charge struct {
	Rate   decimal.Decimal // a yearly fraction, or 0
	Points decimal.Decimal // index points a year, or 0
	Basis  int32           // days in the year of those two
}

// ChargeOf returns an index's charge, which is all 0 unless it is a decrement.
func ChargeOf(kind Name, values Values) Charge {
	if kind != Decrement {
		return Charge{}
	}
	return Charge{Rate: values.Number(rateKey), Points: values.Number(pointsKey), Basis: int32(values.Number(basisKey).IntPart())}
}

// Values returns the settings that the charge stands for.
func (c Charge) Values() Values {
	if c.Basis == 0 && c.Rate.IsZero() && c.Points.IsZero() {
		return nil
	}
	return NewValues(
		domain.Setting{Key: rateKey, Value: c.Rate.String()},
		domain.Setting{Key: pointsKey, Value: c.Points.String()},
		domain.Setting{Key: basisKey, Value: strconv.Itoa(int(c.Basis))},
	)
}
