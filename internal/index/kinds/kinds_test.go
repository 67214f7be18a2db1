package kinds

import (
	"go/constant"
	"go/token"
	"go/types"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
)

var number = decimal.RequireFromString

// requireFields fails for each field of a struct that has its zero value and is not optional.
func requireFields(t *testing.T, entry any, optional ...string) {
	t.Helper()
	value := reflect.ValueOf(entry)
	for i := range value.NumField() {
		field := value.Type().Field(i).Name
		if value.Field(i).IsZero() && !slices.Contains(optional, field) {
			t.Errorf("%T has no %s", entry, field)
		}
	}
}

func eachDerived(t *testing.T, test func(*testing.T, *Kind)) {
	for _, kind := range All {
		if kind.Name != Price {
			t.Run(string(kind.Name), func(t *testing.T) { test(t, kind) })
		}
	}
}

func TestEveryEntryIsWhole(t *testing.T) {
	eachDerived(t, func(t *testing.T, kind *Kind) {
		if Find(kind.Name) != kind {
			t.Error("another kind has its name")
		}
		requireFields(t, *kind, "Since", "MayBeZero")
		requireFields(t, *kind.Derivation, "Settings", "CheckKeys", "CheckValues", "Rebase", "RebasedBy", "Breach", "Line")
		if (kind.Derivation.Rebase == nil) != (kind.Derivation.RebasedBy == "") {
			t.Error("Rebase and RebasedBy go together")
		}
		if kind.Since == nil && !slices.Contains([]Name{Net, Gross, Decrement}, kind.Name) {
			t.Error("it needs Since, as version 1 lacks it")
		}
		requireFields(t, kind.Derivation.SampleStart)
		for _, setting := range kind.Derivation.Settings {
			requireFields(t, setting, "Choices", "Default", "Required", "Needs", "Check")
			if (setting.Form == Choice) != (len(setting.Choices) > 0) {
				t.Errorf("%s: the form Choice and Choices go together", setting.Key)
			}
			first := Find(NamesWith(setting.Key)[0]).Setting(setting.Key)
			if first.Form != setting.Form || !slices.Equal(first.Choices, setting.Choices) {
				t.Errorf("%s has another form in another kind", setting.Key)
			}
		}
	})
}

// An index whose underlying came from a later stage would never get a level.
func TestNoUnderlyingComesFromALaterStage(t *testing.T) {
	order := []Stage{PriceCalculator, ReturnDerivator, DecrementDerivator}
	eachDerived(t, func(t *testing.T, kind *Kind) {
		place := slices.Index(order, kind.Stage)
		if place < 1 {
			t.Fatalf("%q is no derivator", kind.Stage)
		}
		for _, underlying := range All {
			accepted := kind.Derivation.CheckUnderlying("U", underlying) == nil
			if accepted && slices.Index(order, underlying.Stage) > place {
				t.Errorf("it accepts a %s index, which %s calculates", underlying.Name, underlying.Stage)
			}
		}
	})
}

// sampleInputs returns a weekend's inputs for each set of keys that a kind accepts.
func sampleInputs(derivation *Derivation) (samples []Inputs) {
	for subset := range 1 << len(derivation.Settings) {
		in := Inputs{
			Previous: number("1000"), Underlying: number("505"), UnderlyingPrevious: number("500"), PreviousDate: 20000, Date: 20003,
			Interest: number("-0.0055"), Exchange: number("1.1"), PreviousExchange: number("1.25"),
		}
		if derivation.Dividends != NoDividends {
			in.DividendPoints = number("2.5")
		}
		given := map[string]bool{}
		var settings []domain.Setting
		for i, setting := range derivation.Settings {
			given[setting.Key] = subset>>i&1 == 1 || setting.Required
			if value := sampleValue(setting, given[setting.Key]); value != "" {
				settings = append(settings, domain.Setting{Key: setting.Key, Value: value})
			}
		}
		in.Settings = NewValues(settings...)
		if given[thresholdKey] {
			in.Resets = []decimal.Decimal{number("440"), number("390")}
		}
		if derivation.CheckKeys == nil || derivation.CheckKeys(func(key string) bool { return given[key] }) == nil {
			samples = append(samples, in)
		}
	}
	return samples
}

func sampleValue(setting Setting, given bool) string {
	switch {
	case !given:
		return setting.Default
	case setting.Form == Choice:
		return setting.Choices[len(setting.Choices)-1]
	case setting.Form == SignedNumber:
		return "-1.5"
	}
	return "0.73"
}

// evaluate works out an explanation's numbers as a Go constant, which is exact.
func evaluate(t *testing.T, numbers string) decimal.Decimal {
	expression := strings.NewReplacer("×", "*", "−", "-").Replace(numbers)
	expression = regexp.MustCompile(`[\d.]+`).ReplaceAllString(expression, "${0}e0") // so that no division is of integers
	result, err := types.Eval(token.NewFileSet(), nil, token.NoPos, expression)
	if err != nil {
		t.Fatalf("%q: %v", numbers, err)
	}
	return number(constant.Num(result.Value).ExactString()).DivRound(number(constant.Denom(result.Value).ExactString()), 18)
}

func TestExplanationsComeToWhatFormulasGive(t *testing.T) {
	eachDerived(t, func(t *testing.T, kind *Kind) {
		samples := sampleInputs(kind.Derivation)
		if len(samples) == 0 {
			t.Error("it accepts no set of keys")
		}
		for _, in := range samples {
			level, err := kind.Derivation.Formula(in)
			explanation := kind.Derivation.Explain("U", in)
			requireFields(t, explanation)
			if want := evaluate(t, explanation.Numbers); err != nil || !level.Equal(want) {
				t.Errorf("%s is %s, and the formula gives %s, %v", explanation.Numbers, want, level, err)
			}
		}
	})
}
