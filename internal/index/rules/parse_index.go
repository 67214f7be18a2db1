package rules

import (
	"cmp"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/version"
)

// IndexWeighting says what corporate actions do to the shares of a price index.
type IndexWeighting string

// The weightings.
const (
	ByCapitalisation IndexWeighting = "capitalisation" // the shares follow the actions
	ByPrice          IndexWeighting = "price"          // no action changes them
)

var (
	settingKeys = kinds.Keys()
	indexKeys   = append([]string{"code", "name", "isin", "bloomberg", "reuters", "base_date", "base_value", "kind", "underlying", "weighting"},
		settingKeys...)
)

func readIndices(v value, currency market.Currency, atMost int) []Index {
	items := v.notEmpty().items(atMost)
	indices := make([]Index, len(items))
	above := map[string]*Index{} // by code
	codes := uniqueNames{}
	isins := uniqueNames{}
	for i, item := range items {
		s := item.section(indexKeys...)
		index := readIndex(s)
		index.Currency = currency
		if index.Underlying != "" {
			followUnderlying(s, &index, above[index.Underlying])
		}
		if codes.take(s.at("code"), index.Code, item.line) {
			above[index.Code] = &indices[i]
		}
		isins.take(s.at("isin"), index.ISIN, item.line)
		indices[i] = index
	}
	return indices
}

// positionsOf returns the position of the first index that has each code.
func positionsOf(indices []Index) map[string]int {
	positions := make(map[string]int, len(indices))
	for at := len(indices) - 1; at >= 0; at-- {
		positions[indices[at].Code] = at
	}
	return positions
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
		Kind:      Price,
	}
	index.Name = cmp.Or(read(s.at("name"), "", plainText), index.Code)
	if s.at("base_date").given() != s.at("base_value").given() {
		s.fail("needs both base_date and base_value, or neither")
	}
	if s.at("kind").given() {
		index.Kind = read(s.at("kind"), "", oneOf(kinds.Names()...))
	}
	baseValue := positive(number)
	if kinds.MayBeZero(index.Kind) {
		baseValue = number
	}
	index.BaseValue = read(s.at("base_value"), decimal.Zero, baseValue)
	kind := kinds.Find(index.Kind)
	if kind == nil {
		return index
	}
	if kind.Since != nil {
		s.at("kind").since(kind.Since)
	}
	if kind.Derivation == nil {
		s.at("underlying").refuse("a price index has none: set kind to " + kinds.InWords(kinds.DerivedNames()))
		index.Weighting = read(s.at("weighting").since(version.PriceWeighting), ByCapitalisation, oneOf(ByCapitalisation, ByPrice))
	} else {
		s.at("weighting").refuse("only a price index has one: a derived index follows its underlying")
		index.Underlying = read(s.at("underlying").required(), "", identifier)
		readSettings(s, kind.Derivation, &index)
	}
	refuseOtherSettings(s, kind)
	return index
}

// followUnderlying gives a derived index its currency. It faults an underlying that is not above the index in the file,
// or that its kind refuses.
func followUnderlying(s section, index, underlying *Index) {
	v := s.at("underlying")
	if underlying == nil {
		v.fail("no index %s stands above this one: list an underlying before what derives from it", index.Underlying)
		return
	}
	kind := kinds.Find(index.Kind)
	underlyingKind := kinds.Find(underlying.Kind)
	if underlyingKind == nil {
		return // The underlying's unknown kind is a fault already.
	}
	if err := kind.Derivation.CheckUnderlying(index.Underlying, underlyingKind); err != nil {
		v.fail("%v", err)
	}
	if underlyingKind.Stage == kind.Stage {
		v.since(version.DerivedKinds)
	}
	index.Currency = underlying.Currency
	if own := market.Currency(index.Setting(kinds.CurrencyKey)); own != "" {
		if own == underlying.Currency {
			s.at(kinds.CurrencyKey).fail("%s is in %s already", underlying.Code, own)
		}
		index.Currency = own
		index.ConvertedFrom = underlying.Currency
	}
}
