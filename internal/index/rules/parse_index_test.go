package rules

import (
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/version"
)

func TestEverySettingOfEveryKindCanBeRead(t *testing.T) {
	for _, name := range kinds.DerivedNames() {
		for _, setting := range kinds.DerivationOf(name).Settings {
			takes := func(text string) bool {
				v := value{reader: &reader{}, node: &node{shape: scalar, text: text}}
				readSetting(v, setting, &Index{})
				return len(v.faults) == 0
			}
			if takes("?") {
				t.Errorf("%s of %s takes any text", setting.Key, name)
			}
			for _, text := range append([]string{setting.Default}, setting.Choices...) {
				if text != "" && !takes(text) {
					t.Errorf("%s of %s refuses its own default or choice %s", setting.Key, name, text)
				}
			}
		}
	}
}

// withDerived parses a file whose ninth line is an index X with those keys.
func withDerived(keys string) (*Family, error) {
	return Parse("p.yaml", fmt.Appendf(nil, `family: f
currency: EUR
time_zone: Europe/Paris
session: {open: "09:00", end: "17:30"}
calendar: {holidays: [01-01, 2025-12-19]}
indices:
  - {code: P}
  - {code: D, kind: decrement, underlying: P, rate: 5%%}
  - {code: X, %s}
`, keys))
}

func TestImpossibleSettingsAreRefusedWithTheirLine(t *testing.T) {
	const leverage = "kind: leverage, underlying: P, "
	for keys, want := range map[string]string{
		leverage + "cost: 1%":                            "9: indices.factor: is required",
		leverage + "factor: 0":                           "9: indices.factor: must not be 0",
		leverage + "factor: 2x":                          "9: indices.factor: .* must be a number",
		leverage + "factor: 2, cash: 1":                  "9: indices.cash: has no meaning without interest",
		leverage + "factor: 2, cost: 1":                  "9: indices.cost: .*write 1%",
		leverage + "factor: -4, threshold: 25%":          "9: indices.threshold: .*worth nothing",
		leverage + "factor: 2, at_threshold: suspend":    "9: indices.at_threshold: has no meaning without threshold",
		leverage + "factor: 2, reverse_split_on: [soon]": "9: indices.reverse_split_on",
		leverage + "factor: 2, reverse_split_on: [2026-01-05], reverse_split_ratio: 0.001": "9: indices.reverse_split_ratio: .*more than 1",
		leverage + "factor: 2, rate: 5%":                                                                 "9: indices.rate: is only for an index of kind decrement",
		"kind: excess_return, underlying: P":                                                             "9: indices.interest: is required",
		"kind: currency, underlying: D, currency: eur":                                                   "9: indices.currency: D is in EUR already",
		"kind: dividend_points, underlying: D":                                                           "9: indices.underlying: .*derives from a price index",
		"kind: dividend_points, underlying: P, reset: {day: third friday}":                               "9: indices.reset.month: is required",
		"kind: dividend_points, underlying: P}\n  - {code: Y, kind: decrement, underlying: X, points: 1": "10: indices.underlying: .*can be 0",
	} {
		_, err := withDerived(keys)
		if err == nil || !regexp.MustCompile("^p.yaml:"+want+"[^\n]*$").MatchString(err.Error()) {
			t.Errorf("%s: got %v, want %s", keys, err, want)
		}
	}
}

func TestVersion1RefusesTheKindsAndChainsThatItLacks(t *testing.T) {
	for keys, refused := range map[string]bool{
		"kind: decrement, underlying: P, points: 5":    false,
		"kind: decrement, underlying: D, points: 5":    true,
		"kind: leverage, underlying: P, factor: 2":     true,
		"kind: currency, underlying: P, currency: USD": true,
		"kind: dividend_points, underlying: P":         true,
	} {
		family, err := withDerived(keys)
		if err != nil {
			t.Fatal(err)
		}
		if err := family.CheckVersion(version.First); (err != nil) != refused {
			t.Errorf("%s: got %v", keys, err)
		}
	}
}

func TestAYearlyDayIsGivenAsTheLatestSoFar(t *testing.T) {
	for _, test := range []struct {
		rule string
		date calendar.Date
		want string
	}{
		{"month: december, day: third friday", calendar.NewDate(2025, time.December, 17), "2024-12-20"},
		{"month: december, day: third friday", calendar.NewDate(2025, time.December, 22), "2025-12-18"}, // the 19th is a holiday
		{"month: january, day: first thursday", calendar.NewDate(2025, time.December, 31), "2025-12-31"},
	} {
		family, err := withDerived("kind: dividend_points, underlying: P, reset: {" + test.rule + "}")
		if err != nil {
			t.Fatal(err)
		}
		if got := family.SettingsOn(family.Index("X"), test.date)[0].Value; got != test.want {
			t.Errorf("%s on %s: got %s, want %s", test.rule, test.date, got, test.want)
		}
	}
}
