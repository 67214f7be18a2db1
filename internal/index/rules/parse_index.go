package rules

import (
	"cmp"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

var (
	settingKeys = kinds.Keys()
	indexKeys   = append([]string{"code", "name", "isin", "bloomberg", "reuters", "base_date", "base_value", "kind", "underlying"},
		settingKeys...)
)

func readIndices(v value) []Index {
	items := v.notEmpty().items(limits.IndicesPerFamily)
	indices := make([]Index, len(items))
	kindsAbove := map[string]Kind{} // by code
	codes := uniqueNames{}
	isins := uniqueNames{}
	for i, item := range items {
		s := item.section(indexKeys...)
		index := readIndex(s)
		if index.Underlying != "" {
			checkUnderlying(s.at("underlying"), &index, kindsAbove)
		}
		if codes.take(s.at("code"), index.Code, item.line) {
			kindsAbove[index.Code] = index.Kind
		}
		isins.take(s.at("isin"), index.ISIN, item.line)
		indices[i] = index
	}
	return indices
}

// uniqueNames holds the line of the index that has each code or ISIN.
// Letter case does not count, since some file systems, and many people, do not tell PX1 from px1.
type uniqueNames map[string]int

// take gives a name to the index on a line, and reports whether it did. A name that is taken is a fault.
func (u uniqueNames) take(v value, name string, line int) bool {
	if name == "" {
		return false
	}
	if first, taken := u[strings.ToUpper(name)]; taken {
		v.fail("%s is taken by the index on line %d", name, first)
		return false
	}
	u[strings.ToUpper(name)] = line
	return true
}

// readIndex reads one index. Its kind is empty if the file's is unknown.
func readIndex(s section) Index {
	index := Index{
		Code:      read(s.at("code").required(), "", identifier),
		ISIN:      read(s.at("isin"), market.ISIN{}, market.ParseISIN).String(),
		Bloomberg: read(s.at("bloomberg"), "", plainText),
		Reuters:   read(s.at("reuters"), "", plainText),
		BaseDate:  read(s.at("base_date"), 0, calendar.ParseDate),
		BaseValue: read(s.at("base_value"), decimal.Zero, positive(number)),
		Kind:      Price,
	}
	index.Name = cmp.Or(read(s.at("name"), "", plainText), index.Code)
	if s.at("base_date").given() != s.at("base_value").given() {
		s.fail("needs both base_date and base_value, or neither")
	}
	if s.at("kind").given() {
		index.Kind = read(s.at("kind"), "", oneOf(kinds.Names()...))
	}
	kind := kinds.Find(index.Kind)
	if kind == nil {
		return index
	}
	if kind.Derivation == nil {
		s.at("underlying").refuse("a price index has none: set kind to " + kinds.InWords(kinds.DerivedNames()))
	} else {
		index.Underlying = read(s.at("underlying").required(), "", identifier)
		index.Values = readSettings(s, kind.Derivation)
	}
	refuseOtherSettings(s, kind)
	return index
}

func readSettings(s section, derivation *kinds.Derivation) (values kinds.Values) {
	if derivation.CheckKeys != nil {
		given := func(key string) bool { return s.at(key).given() }
		if err := derivation.CheckKeys(given); err != nil {
			s.fail("%v", err)
		}
	}
	for _, setting := range derivation.Settings {
		v := s.at(setting.Key)
		if !v.given() && setting.Default != "" {
			v.node = &node{shape: scalar, text: setting.Default}
		}
		values.Set(setting.Key, read(v, decimal.Zero, settingParser(setting)))
	}
	return values
}

// settingParser reads a setting by its form, and then applies its own check.
func settingParser(setting kinds.Setting) decimalParser {
	return func(text string) (decimal.Decimal, error) {
		parsed, err := formParser(setting)(text)
		if err == nil && setting.Check != nil {
			err = setting.Check(parsed, text)
		}
		return parsed, err
	}
}

func formParser(setting kinds.Setting) decimalParser {
	switch setting.Form {
	case kinds.PositiveFraction:
		return positive(fraction)
	case kinds.PositiveNumber:
		return positive(number)
	case kinds.Choice:
		return numberAmong(setting.Choices)
	}
	panic("no parser for the form " + setting.Form) // The package's test reads every setting of the table.
}

func numberAmong(choices []string) decimalParser {
	return func(text string) (decimal.Decimal, error) {
		if _, err := oneOf(choices...)(text); err != nil {
			return decimal.Zero, err
		}
		return number(text)
	}
}

// refuseOtherSettings faults the keys that only other kinds have.
func refuseOtherSettings(s section, kind *kinds.Kind) {
	for _, key := range settingKeys {
		if kind.Setting(key) == nil && s.at(key).given() {
			s.at(key).fail("is only for an index of kind %s", kinds.InWords(kinds.NamesWith(key)))
		}
	}
}

// checkUnderlying faults a derived index's underlying that is not above it in the file, or that its kind refuses.
func checkUnderlying(v value, index *Index, kindsAbove map[string]Kind) {
	kind, found := kindsAbove[index.Underlying]
	if !found {
		v.fail("no index %s stands above this one: list an underlying before what derives from it", index.Underlying)
		return
	}
	if kind == "" {
		return // The underlying's unknown kind is a fault already.
	}
	if err := kinds.DerivationOf(index.Kind).CheckUnderlying(index.Underlying, kind); err != nil {
		v.fail("%v", err)
	}
}
