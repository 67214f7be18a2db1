package kinds

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
)

// Currency is the kind of an index that is its underlying in another currency, unhedged.
const Currency Name = "currency"

var currency = Kind{
	Name:  Currency,
	Label: "Currency",
	Stage: DecrementDerivator,
	Since: version.DerivedKinds,
	Derivation: &Derivation{
		Settings:        []Setting{{Key: CurrencyKey, Doc: "The currency of the version", Form: CurrencyCode, Required: true}},
		CheckUnderlying: requirePositive,
		Dividends:       NoDividends,
		Formula:         convertedLevel,
		Explain:         explainConversion,
		SampleStart:     PercentOfUnderlying{Low: 110, High: 110},
	},
}

// convertedLevel is V = V₋₁ · (U · X) / (U₋₁ · X₋₁), with X in units of V's currency for one of U's.
func convertedLevel(in Inputs) (decimal.Decimal, error) {
	if !in.PreviousExchange.IsPositive() {
		return decimal.Zero, fmt.Errorf("its previous exchange rate is %s", in.PreviousExchange)
	}
	converted := exact.Product(in.Underlying, in.Exchange)
	convertedBefore := exact.Product(in.UnderlyingPrevious, in.PreviousExchange)
	return exact.DivRound(exact.Product(in.Previous, converted), convertedBefore, exact.Places), nil
}

func explainConversion(underlying string, in Inputs) Explanation {
	const ratePlaces = 2 * ShownPlaces
	return Explanation{
		Words: fmt.Sprintf("previous × (%s × %s rate) / (previous %[1]s × previous %[2]s rate)", underlying, in.Settings.Text(CurrencyKey)),
		Numbers: fmt.Sprintf("%s × (%s × %s) / (%s × %s)",
			shown(in.Previous), shown(in.Underlying), in.Exchange.Round(ratePlaces), shown(in.UnderlyingPrevious), in.PreviousExchange.Round(ratePlaces)),
	}
}
