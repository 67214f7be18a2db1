package rules

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

// readSettings gives an index the settings of its kind.
func readSettings(s section, derivation *kinds.Derivation, index *Index) {
	faultsBefore := len(s.faults)
	if derivation.CheckKeys != nil {
		given := func(key string) bool { return s.at(key).given() }
		if err := derivation.CheckKeys(given); err != nil {
			s.fail("%v", err)
		}
	}
	for _, setting := range derivation.Settings {
		v := s.at(setting.Key)
		if setting.Needs != "" && !s.at(setting.Needs).given() {
			v.refuse("has no meaning without " + setting.Needs)
			continue
		}
		if setting.Required {
			v.required()
		}
		if !v.given() && setting.Default != "" {
			v.node = &node{shape: scalar, text: setting.Default}
		}
		if v.given() {
			readSetting(v, setting, index)
		}
	}
	if derivation.CheckValues != nil && len(s.faults) == faultsBefore {
		if key, err := derivation.CheckValues(kinds.NewValues(index.settings...)); err != nil {
			s.at(key).fail("%v", err)
		}
	}
}

func readSetting(v value, setting kinds.Setting, index *Index) {
	switch setting.Form {
	case kinds.Dates:
		dates := readEach(v.notEmpty(), limits.DatesPerSetting, date)
		slices.Sort(dates)
		index.days = append(index.days, daySetting{setting.Key, listedDays(dates)})
	case kinds.YearlyDay:
		s := v.section("month", "day")
		index.days = append(index.days, daySetting{setting.Key, dayOfYear{
			month: read(s.at("month").required(), time.January, named(time.January, time.December)),
			rule:  read(s.at("day").required(), DayRule{}, dayOfMonth),
		}})
	default:
		index.settings = append(index.settings, domain.Setting{Key: setting.Key, Value: read(v, "", settingParser(setting))})
	}
}

// settingParser reads a setting of a single value, and gives it in the form in which listings carry it.
func settingParser(setting kinds.Setting) func(string) (string, error) {
	switch setting.Form {
	case kinds.Fraction:
		return checkedNumber(setting, fraction)
	case kinds.PositiveFraction:
		return checkedNumber(setting, positive(fraction))
	case kinds.PositiveNumber:
		return checkedNumber(setting, positive(number))
	case kinds.SignedNumber:
		return checkedNumber(setting, signedNumber)
	case kinds.Choice:
		return oneOf(setting.Choices...)
	case kinds.Identifier:
		return identifier
	case kinds.CurrencyCode:
		return func(text string) (string, error) {
			currency, err := market.ParseCurrency(text)
			return string(currency), err
		}
	}
	panic("no parser for the form " + setting.Form) // The package's test reads every setting of the table.
}

// checkedNumber reads a number, and then applies the setting's own check.
func checkedNumber(setting kinds.Setting, parse decimalParser) func(string) (string, error) {
	return func(text string) (string, error) {
		parsed, err := parse(text)
		if err == nil && setting.Check != nil {
			err = setting.Check(parsed, text)
		}
		return parsed.String(), err
	}
}

func signedNumber(text string) (decimal.Decimal, error) {
	digits, negative := strings.CutPrefix(text, "-")
	parsed, err := number(digits)
	if err != nil {
		return parsed, fmt.Errorf("%.40q must be a number such as 2, 1.5 or -1", text)
	}
	if negative {
		return parsed.Neg(), nil
	}
	return parsed, nil
}

// refuseOtherSettings faults the keys that only other kinds have.
func refuseOtherSettings(s section, kind *kinds.Kind) {
	for _, key := range settingKeys {
		if kind.Setting(key) == nil && s.at(key).given() {
			s.at(key).fail("is only for an index of kind %s", kinds.InWords(kinds.NamesWith(key)))
		}
	}
}

// readNeeds faults indices that take more rates than a batch can carry.
func readNeeds(v value, indices []Index) Needs {
	needs := needsOf(indices)
	if len(needs.Interest) > limits.InterestSeries {
		v.fail("they take %d series of interest rates, over the limit of %d", len(needs.Interest), limits.InterestSeries)
	}
	if len(needs.Currencies) > limits.Currencies {
		v.fail("they take the rates of %d currencies, over the limit of %d", len(needs.Currencies), limits.Currencies)
	}
	return needs
}
