package kinds

import (
	"errors"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
)

// Decrement is the kind of an index that follows its underlying less a yearly charge, in percent or in points.
// The whole day's charge counts from the day's first level.
const Decrement Name = "decrement"

var decrement = Kind{
	Name:  Decrement,
	Label: "Decrement",
	Stage: DecrementDerivator,
	Derivation: &Derivation{
		Settings: []Setting{
			{Key: rateKey, Doc: "A yearly decrement in percent", Form: PositiveFraction, Check: checkDecrementRate},
			{Key: pointsKey, Doc: "A yearly decrement in index points", Form: PositiveNumber},
			{Key: basisKey, Doc: "The days in a decrement's year", Form: Choice, Choices: []string{"365", "360"}, Default: "365"},
		},
		CheckKeys:       checkDecrementKeys,
		CheckUnderlying: checkDecrementUnderlying,
		Dividends:       NoDividends,
		Formula:         decrementLevel,
		Explain:         explainDecrement,
		SampleStart:     PercentOfUnderlying{Low: 55, High: 80},
	},
}

func checkDecrementRate(rate decimal.Decimal, written string) error {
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

func checkDecrementUnderlying(code string, kind Name) error {
	if kind == Decrement {
		return fmt.Errorf("%s is a decrement itself: choose a price, net or gross index", code)
	}
	return nil
}

// decrementLevel is D = D₋₁ · U / U₋₁ − (D₋₁ · rate + points) · days / basis, where one of rate and points is 0 and U is
// the underlying (decrement book 4.2; PME book 7). It is brought over one denominator, so that it rounds once.
func decrementLevel(in Inputs) (decimal.Decimal, error) {
	basis := in.Settings.Get(basisKey)
	if !basis.IsPositive() {
		return decimal.Zero, fmt.Errorf("its year has %s days", basis)
	}
	yearly := in.Settings.Get(pointsKey)
	if yearly.IsZero() {
		yearly = exact.Product(in.Previous, in.Settings.Get(rateKey))
	}
	charge := exact.Product(exact.Product(yearly, decimal.NewFromInt32(in.Days)), in.UnderlyingPrevious)
	grown := exact.Product(exact.Product(in.Previous, in.Underlying), basis)
	return exact.DivRound(exact.Sub(grown, charge), exact.Product(in.UnderlyingPrevious, basis), exact.Places), nil
}

func explainDecrement(underlying string, in Inputs) Explanation {
	basis := in.Settings.Get(basisKey)
	points := in.Settings.Get(pointsKey)
	if points.IsZero() {
		return Explanation{
			Words: fmt.Sprintf("previous × (%s / previous %[1]s − rate × days / %s)", underlying, basis),
			Numbers: fmt.Sprintf("%s × (%s / %s − %s × %d / %s)",
				shown(in.Previous), shown(in.Underlying), shown(in.UnderlyingPrevious), in.Settings.Get(rateKey), in.Days, basis),
		}
	}
	return Explanation{
		Words: fmt.Sprintf("previous × %s / previous %[1]s − points × days / %s", underlying, basis),
		Numbers: fmt.Sprintf("%s × %s / %s − %s × %d / %s",
			shown(in.Previous), shown(in.Underlying), shown(in.UnderlyingPrevious), points, in.Days, basis),
	}
}
