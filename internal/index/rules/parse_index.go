package rules

import (
	"cmp"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/market"
)

func readIndices(v value) []Index {
	items := v.notEmpty().items(limits.IndicesPerFamily)
	indices := make([]Index, len(items))
	byCode, byISIN := map[string]int{}, map[string]int{}
	for i, item := range items {
		s := item.section("code", "name", "isin", "bloomberg", "reuters", "base_date", "base_value",
			"kind", "underlying", "rate", "points", "basis")
		index := readIndex(s)
		if at, found := byCode[strings.ToUpper(index.Underlying)]; found && indices[at].Code == index.Underlying {
			checkUnderlying(s.at("underlying"), index.Kind, indices[at])
		} else if index.Underlying != "" {
			s.at("underlying").fail("no index %s stands above this one: list an underlying before what derives from it", index.Underlying)
		}
		// Some file systems, and many people, do not tell PX1 from px1.
		for _, unique := range []struct {
			key, text string
			seen      map[string]int
		}{{"code", index.Code, byCode}, {"isin", index.ISIN, byISIN}} {
			if first, taken := unique.seen[strings.ToUpper(unique.text)]; taken {
				s.at(unique.key).fail("%s is taken by the index on line %d", unique.text, items[first].line)
			} else if unique.text != "" {
				unique.seen[strings.ToUpper(unique.text)] = i
			}
		}
		indices[i] = index
	}
	return indices
}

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
	if kind := s.at("kind"); kind.given() {
		index.Kind = read(kind, "", oneOf(Price, Net, Gross, Decrement))
	}
	switch index.Kind {
	case "":
		return index
	case Price:
		s.at("underlying").refuse("a price index has none: set kind to net, gross or decrement")
	default:
		index.Underlying = read(s.at("underlying").required(), "", identifier)
	}
	if index.Kind != Decrement {
		s.refuseAll("is only for an index of kind decrement", "rate", "points", "basis")
		return index
	}
	if s.at("rate").given() == s.at("points").given() {
		s.fail("a decrement needs one of rate and points")
	}
	index.Rate = read(s.at("rate"), decimal.Zero, positive(fraction))
	if rate := s.at("rate"); index.Rate.Equal(percent(100)) {
		rate.fail("%s would take the whole index each year: write 1%% for one percent", rate.node.text)
	}
	index.Points = read(s.at("points"), decimal.Zero, positive(number))
	index.Basis = 365
	if read(s.at("basis"), "", oneOf("365", "360")) == "360" {
		index.Basis = 360
	}
	return index
}

func checkUnderlying(v value, kind Kind, underlying Index) {
	switch {
	case underlying.Kind == "" || underlying.Kind == Price:
	case kind != Decrement:
		v.fail("%s is a %s index, and a %s index derives from a price index", underlying.Code, underlying.Kind, kind)
	case underlying.Kind == Decrement:
		v.fail("%s is a decrement itself: choose a price, net or gross index", underlying.Code)
	}
}
