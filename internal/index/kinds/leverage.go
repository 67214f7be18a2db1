package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/version"
)

// The kinds that hold their underlying together with cash, which earns or costs interest. The whole day's interest
// counts from the day's first level.
const (
	Leverage     Name = "leverage"      // a multiple of the underlying's daily move; a short index has a negative one
	ExcessReturn Name = "excess_return" // the underlying, bought with borrowed cash
)

const (
	factorKey      = "factor"
	cashKey        = "cash"
	costKey        = "cost"
	thresholdKey   = "threshold"
	atThresholdKey = "at_threshold"
	splitOnKey     = "reverse_split_on"
	splitBelowKey  = "reverse_split_below"
	splitRatioKey  = "reverse_split_ratio"
)

var (
	interestSetting = Setting{Key: InterestKey, Doc: "The series in interest.csv whose rate the cash earns or costs", Form: Identifier}
	costSetting     = Setting{Key: costKey, Doc: "A yearly cost in percent", Form: Fraction, Default: "0", Check: checkYearlyCharge}
	interestBasis   = Setting{Key: basisKey, Doc: "The days in a year of interest", Form: Choice, Choices: yearLengths, Default: "360"}
)

var leverage = Kind{
	Name:  Leverage,
	Label: "Leverage",
	Stage: DecrementDerivator,
	Since: version.DerivedKinds,
	Derivation: &Derivation{
		Settings: []Setting{
			{
				Key: factorKey, Doc: "The multiple of the underlying's daily move, negative for a short index",
				Form: SignedNumber, Required: true, Check: checkFactor,
			},
			interestSetting,
			{Key: cashKey, Doc: "The cash held for each point, negative if borrowed; by default 1 less the factor", Form: SignedNumber, Needs: InterestKey},
			costSetting,
			interestBasis,
			{Key: thresholdKey, Doc: "The underlying's move against the index, within a day, past which at_threshold applies", Form: PositiveFraction},
			{
				Key: atThresholdKey, Doc: "Whether a new day then begins, or the index has no more levels until its close",
				Form: Choice, Choices: []string{string(Reset), string(Suspend)}, Default: string(Reset), Needs: thresholdKey,
			},
			{Key: splitOnKey, Doc: "The announced days on which a low previous close is multiplied", Form: Dates},
			{Key: splitBelowKey, Doc: "The level that such a close must be below", Form: PositiveNumber, Default: "10", Needs: splitOnKey},
			{Key: splitRatioKey, Doc: "What it is multiplied by", Form: PositiveNumber, Default: "1000", Needs: splitOnKey, Check: checkSplitRatio},
		},
		CheckValues:     checkThreshold,
		CheckUnderlying: requirePositive,
		Dividends:       NoDividends,
		Rebase:          reverseSplit,
		RebasedBy:       "the reverse split",
		Breach:          breachOfThreshold,
		Formula:         func(in Inputs) (decimal.Decimal, error) { return leveragedPosition(in.Settings).level(in) },
		Explain: func(underlying string, in Inputs) Explanation {
			return leveragedPosition(in.Settings).explain(underlying, in)
		},
		SampleStart: PercentOfUnderlying{Low: 100, High: 100},
	},
}

var excessReturn = Kind{
	Name:  ExcessReturn,
	Label: "Excess return",
	Stage: DecrementDerivator,
	Since: version.DerivedKinds,
	Derivation: &Derivation{
		Settings:        []Setting{required(interestSetting), costSetting, interestBasis},
		CheckUnderlying: requirePositive,
		Dividends:       NoDividends,
		Formula:         borrowedPosition.level,
		Explain:         borrowedPosition.explain,
		SampleStart:     PercentOfUnderlying{Low: 90, High: 90},
	},
}

func checkFactor(factor decimal.Decimal, _ string) error {
	if factor.IsZero() {
		return errors.New("must not be 0: write 2 for twice the underlying's move, or -1 for its opposite")
	}
	return nil
}

func checkSplitRatio(ratio decimal.Decimal, written string) error {
	if !ratio.GreaterThan(exact.One) {
		return fmt.Errorf("%s would not raise the level: it must be more than 1", written)
	}
	return nil
}

func checkThreshold(values Values) (key string, err error) {
	threshold := values.Number(thresholdKey)
	factor := values.Number(factorKey)
	if threshold.Mul(factor.Abs()).LessThan(exact.One) {
		return "", nil
	}
	return thresholdKey, fmt.Errorf("at a factor of %s, the index is worth nothing before its underlying has moved past %s%%", factor, threshold.Shift(2))
}

// reverseSplit multiplies a low previous close, unrounded, on an announced day. A closed day means the next trading day.
func reverseSplit(in Inputs) decimal.Decimal {
	isAnnounced := in.Settings.Date(splitOnKey) > in.PreviousDate
	if isAnnounced && in.Previous.LessThan(in.Settings.Number(splitBelowKey)) {
		return exact.Round(exact.Product(in.Previous, in.Settings.Number(splitRatioKey)), exact.Places)
	}
	return in.Previous
}

// breachOfThreshold measures the underlying's move from the day's last reset, or else from its previous close.
func breachOfThreshold(in Inputs) Breach {
	if !in.Settings.Has(thresholdKey) {
		return NoBreach
	}
	from := in.UnderlyingPrevious
	if len(in.Resets) > 0 {
		from = in.Resets[len(in.Resets)-1]
	}
	against := exact.Sub(from, in.Underlying)
	if in.Settings.Number(factorKey).IsNegative() {
		against = against.Neg()
	}
	if against.GreaterThan(exact.Product(from, in.Settings.Number(thresholdKey))) {
		return Breach(in.Settings.Text(atThresholdKey))
	}
	return NoBreach
}

// position is what an index holds for each of its points at the start of a day.
type position struct {
	factor decimal.Decimal // of the underlying
	cash   decimal.Decimal // negative if borrowed
}

var borrowedPosition = position{factor: exact.One, cash: exact.One.Neg()}

func leveragedPosition(values Values) position {
	factor := values.Number(factorKey)
	if values.Has(cashKey) {
		return position{factor: factor, cash: values.Number(cashKey)}
	}
	return position{factor: factor, cash: exact.Sub(exact.One, factor)}
}

// level is L = L₋₁ · (1 + factor · (U / U₋₁ − 1) + (cash · r − cost) · days / basis), with r the interest rate. Each reset
// ends such a day at its level of U, and begins one of 0 days. All is brought over one denominator, so that it rounds once.
func (p position) level(in Inputs) (decimal.Decimal, error) {
	basis := in.Settings.Number(basisKey)
	if !basis.IsPositive() {
		return decimal.Zero, fmt.Errorf("its year has %s days", basis)
	}
	yearly := exact.Sub(exact.Product(p.cash, in.Interest), in.Settings.Number(costKey))
	carry := exact.Product(yearly, decimal.NewFromInt32(in.Days()))
	numerator := in.Previous
	denominator := exact.One
	from := in.UnderlyingPrevious
	for _, to := range append(slices.Clip(in.Resets), in.Underlying) {
		moved := exact.Add(from, exact.Product(p.factor, exact.Sub(to, from)))
		grown := exact.Add(exact.Product(moved, basis), exact.Product(carry, from))
		if !grown.IsPositive() || !from.IsPositive() {
			return decimal.Zero, fmt.Errorf("its underlying's move from %s to %s leaves it worth nothing", shown(from), shown(to))
		}
		numerator = exact.Product(numerator, grown)
		denominator = exact.Product(denominator, exact.Product(from, basis))
		from = to
		carry = decimal.Zero
	}
	return exact.DivRound(numerator, denominator, exact.Places), nil
}

func (p position) explain(underlying string, in Inputs) Explanation {
	basis := in.Settings.Number(basisKey)
	carry := Explanation{
		Words:   fmt.Sprintf(" + (cash × %s − cost) × days / %s", cmp.Or(in.Settings.Text(InterestKey), "no interest"), basis),
		Numbers: fmt.Sprintf(" + (%s × %s − %s) × %d / %s", signed(p.cash), signed(in.Interest), in.Settings.Number(costKey), in.Days(), basis),
	}
	names := []string{"previous " + underlying}
	for i := range in.Resets {
		names = append(names, fmt.Sprintf("%s at reset %d", underlying, i+1))
	}
	names = append(names, underlying)
	levels := slices.Concat([]decimal.Decimal{in.UnderlyingPrevious}, in.Resets, []decimal.Decimal{in.Underlying})

	words := []string{"previous"}
	numbers := []string{shown(in.Previous)}
	for i := 1; i < len(levels); i++ {
		words = append(words, fmt.Sprintf("(1 + factor × (%s / %s − 1)%s)", names[i], names[i-1], carry.Words))
		numbers = append(numbers, fmt.Sprintf("(1 + %s × (%s / %s − 1)%s)", signed(p.factor), shown(levels[i]), shown(levels[i-1]), carry.Numbers))
		carry = Explanation{}
	}
	return Explanation{Words: strings.Join(words, " × "), Numbers: strings.Join(numbers, " × ")}
}
