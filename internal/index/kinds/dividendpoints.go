package kinds

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
)

// DividendPoints is the kind of an index that adds up a price index's gross dividends, in points of that index.
const DividendPoints Name = "dividend_points"

const resetKey = "reset"

var dividendPoints = Kind{
	Name:      DividendPoints,
	Label:     "Dividend points",
	Stage:     ReturnDerivator,
	Since:     version.DerivedKinds,
	MayBeZero: true,
	Derivation: &Derivation{
		Settings:        []Setting{{Key: resetKey, Doc: "The last day of each year's sum; without one it never ends", Form: YearlyDay}},
		CheckUnderlying: requirePrice(DividendPoints),
		Dividends:       GrossDividends,
		Rebase:          zeroAfterReset,
		RebasedBy:       "the yearly reset",
		Formula:         addDividendPoints,
		Explain:         explainDividendPoints,
		SampleStart:     PercentOfUnderlying{Low: 1, High: 1},
	},
}

// zeroAfterReset starts the sum again on the trading day after the reset day.
func zeroAfterReset(in Inputs) decimal.Decimal {
	reset := in.Settings.Date(resetKey)
	if in.PreviousDate <= reset && reset < in.Date {
		return decimal.Zero
	}
	return in.Previous
}

// addDividendPoints is P = P₋₁ + XD.
func addDividendPoints(in Inputs) (decimal.Decimal, error) {
	return exact.Round(exact.Add(in.Previous, in.DividendPoints), exact.Places), nil
}

func explainDividendPoints(underlying string, in Inputs) Explanation {
	return Explanation{
		Words:   "previous + gross dividend points of " + underlying,
		Numbers: fmt.Sprintf("%s + %s", shown(in.Previous), shown(in.DividendPoints)),
	}
}
